package engine

import (
	"cmp"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/files/table"
)

// page holds a chunk's rows and log until their turn to be written comes.
type page struct {
	rows   *table.Batch   // nil if none are wanted
	spare  []*table.Batch // one for each table that it has served
	logged bool
	events []statusEvent
}

// inOrder does a job for all chunks. Those with any of the first so many agents
// get a page, and are done a few at a time so that their pages can be written in
// order without all being held.
func (r *Run) inOrder(p *population, j job, agents int, t *Table) error {
	const mostPages, mostRows = 16, 4096 // for each worker
	pagesForEachWorker := min(mostPages, mostRows/p.capacity)
	paged := (agents + p.capacity - 1) / p.capacity
	if wanted := min(paged, pagesForEachWorker*len(r.pool.workers)); wanted > len(p.pages) {
		p.pages = resized(p.pages, wanted)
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
	page.rows = nil
	if t == nil {
		return page
	}
	at := slices.IndexFunc(page.spare, func(rows *table.Batch) bool { return &rows.Columns[0] == &t.Columns[0] })
	if at < 0 {
		at, page.spare = len(page.spare), append(page.spare, table.NewBatch(t.Columns))
	}
	page.rows = page.spare[at]
	page.rows.Reset()
	return page
}

// flush logs a chunk's page, and writes the rows of those agents that are recorded.
func (r *Run) flush(p *population, c *chunk, t *Table) error {
	page, isLedger := c.page, t == r.tables.ledgers[p.index]
	c.page = nil
	if isLedger {
		r.logTransitions(p, page.rows)
	}
	r.logStatuses(p, page.events)
	switch {
	case page.rows == nil || r.pool.isCancelled():
		return nil
	case !isLedger:
		return r.send(t, page.rows)
	}
	keep, _ := slices.BinarySearch(page.rows.Numbers[agentCell], float64(p.size.LastInLedger())+1)
	for i := range page.rows.Columns {
		page.rows.Numbers[i] = page.rows.Numbers[i][:min(keep, len(page.rows.Numbers[i]))]
		page.rows.Texts[i] = page.rows.Texts[i][:min(keep, len(page.rows.Texts[i]))]
	}
	return r.sendLedger(p, page.rows)
}

// agentCell is the position of the column agent in the tables that have one.
const agentCell = 1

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

func (c *cursor) eachText(cell func(row int) string) {
	for row := range c.count {
		c.rows.Texts[c.column] = append(c.rows.Texts[c.column], cell(row))
	}
	c.column++
}

// leaveNumbersEmpty fills the columns up to the next one of text, or to the end.
func (c *cursor) leaveNumbersEmpty() {
	for c.column < len(c.rows.Columns) && c.rows.Columns[c.column].Kind != table.Text {
		c.fill(math.NaN())
	}
}

// sortByAgent orders rows by their agents, and keeps the order of one agent's.
func sortByAgent(rows *table.Batch) {
	ids := rows.Numbers[agentCell]
	if slices.IsSorted(ids) {
		return
	}
	order := make([]int, len(ids))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(ids[a], ids[b]) })
	sorted := table.NewBatch(rows.Columns)
	for _, row := range order {
		sorted.AppendRange(rows, row, row+1)
	}
	*rows = *sorted
}
