package engine

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/files/table"
)

// page holds a chunk's rows and log until their turn to be written comes.
type page struct {
	rows   *table.Batch // nil if none are wanted
	logged bool
	events []statusEvent
}

// inOrder does a job for all chunks. Those with any of the first so many agents
// get a page, and are done a few at a time so that their pages can be written in
// order without all being held.
func (r *Run) inOrder(p *population, j job, agents int, t *Table) error {
	const pagesForEachWorker = 16
	paged := (agents + p.capacity - 1) / p.capacity
	if p.pages == nil && paged > 0 {
		p.pages = make([]page, min(len(p.chunks), pagesForEachWorker*len(r.pool.workers)))
	}
	for from := 0; from < paged; from += len(p.pages) {
		wave := p.chunks[from:min(from+len(p.pages), paged)]
		for i := range wave {
			wave[i].page = r.blank(&p.pages[i], t)
		}
		r.pool.some(j, p, from, from+len(wave))
		for i := range wave {
			if err := r.flush(p, &wave[i], t); err != nil {
				return err
			}
		}
	}
	r.pool.some(j, p, paged, len(p.chunks))
	return nil
}

func (r *Run) blank(page *page, t *Table) *page {
	page.logged, page.events = r.logs(infoLevel), page.events[:0]
	switch {
	case t == nil:
		page.rows = nil
	case page.rows == nil || &page.rows.Columns[0] != &t.Columns[0]:
		page.rows = table.NewBatch(t.Columns)
	default:
		page.rows.Reset()
	}
	return page
}

// flush logs a chunk's page, and writes the rows of those agents that are recorded.
func (r *Run) flush(p *population, c *chunk, t *Table) error {
	page := c.page
	c.page = nil
	recorded := p.size.InTable
	if t != r.tables.agents[p.index] {
		recorded = p.size.InLedger
		r.logTransitions(p, page.rows)
	}
	r.logStatuses(p, page.events)
	if page.rows == nil || r.pool.isCancelled() {
		return nil
	}
	if c.first+c.count > recorded {
		keep, _ := slices.BinarySearch(page.rows.Numbers[1], float64(recorded+1))
		for i := range page.rows.Columns {
			page.rows.Numbers[i] = page.rows.Numbers[i][:min(keep, len(page.rows.Numbers[i]))]
			page.rows.Texts[i] = page.rows.Texts[i][:min(keep, len(page.rows.Texts[i]))]
		}
	}
	return r.send(t, page.rows)
}

func (r *Run) send(t *Table, rows *table.Batch) error {
	if r.sink == nil || t.index < 0 || rows.Len() == 0 {
		return nil
	}
	return r.sink(t.index, rows)
}

// cursor fills a batch's columns from left to right.
type cursor struct {
	rows   *table.Batch
	column int
	count  int // rows being added
}

// next returns the new cells of the next column.
func (c *cursor) next() []float64 {
	column := &c.rows.Numbers[c.column]
	c.column++
	*column = slices.Grow(*column, c.count)[:len(*column)+c.count]
	return (*column)[len(*column)-c.count:]
}

func (c *cursor) fill(values ...float64) {
	for _, value := range values {
		for cells, i := c.next(), 0; i < len(cells); i++ {
			cells[i] = value
		}
	}
}

func (c *cursor) each(cell func(row int) float64) {
	for cells, i := c.next(), 0; i < len(cells); i++ {
		cells[i] = cell(i)
	}
}

func (c *cursor) texts(cells ...string) {
	c.rows.Texts[c.column] = append(c.rows.Texts[c.column], cells...)
	c.column++
}

func (c *cursor) leaveRestEmpty() {
	for c.column < len(c.rows.Columns) {
		c.fill(math.NaN())
	}
}
