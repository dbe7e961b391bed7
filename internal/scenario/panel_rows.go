package scenario

import (
	"fmt"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// PanelRows is the kept rows of a panel, in the order of periods and then of agents. It is immutable.
type PanelRows struct {
	Earliest []int // for each agent, the row of the file with its earliest time
	Starts   []int // for each period and one more, its first position below

	Agents []int32     // at each position, counted from 0
	Rows   []int32     // of the file
	Cells  [][]float64 // for each of Population.FromData; nil unless it varies and is read

	Warnings []string

	earliestAt []int32
	params     []float64 // that picked the rows
}

// Last is the last period with a row.
func (r *PanelRows) Last() int { return len(r.Starts) - 2 }

// In returns the positions of a period's rows.
func (r *PanelRows) In(period int) (from, to int) {
	if period > r.Last() {
		return 0, 0
	}
	return r.Starts[period], r.Starts[period+1]
}

// EarliestCells returns each agent's value of one of Population.FromData in its earliest row.
func (r *PanelRows) EarliestCells(trait int) []float64 {
	values := make([]float64, len(r.earliestAt))
	vec.Gather(values, r.Cells[trait], r.earliestAt)
	return values
}

// HasBegun reports that an agent has a row in a period or before it.
func (r *PanelRows) HasBegun(agent, period int) bool {
	return int(r.earliestAt[agent]) < r.Starts[min(period, r.Last())+1]
}

// Find returns the position of an agent's row in a period. It must have one.
func (r *PanelRows) Find(agent, period int) int {
	from, to := r.In(period)
	at, _ := slices.BinarySearch(r.Agents[from:to], int32(agent))
	return from + at
}

// IsEarliest reports that a position holds its agent's earliest row.
func (r *PanelRows) IsEarliest(position int) bool {
	return int(r.earliestAt[r.Agents[position]]) == position
}

// PanelRows arranges the rows that pass a population's where. Runs whose params pick the same rows share the result.
func (s *Scenario) PanelRows(p *Population, uniforms []float64) (*PanelRows, error) {
	var params []float64
	files := []*Data{p.Data}
	if p.Panel.Labels >= 0 {
		files = append(files, s.Populations[p.Among.Population].Data)
	}
	for _, d := range files {
		for i := 0; d.Where != nil && i < len(d.Where.Reads.Uniforms); i++ {
			params = append(params, uniforms[d.Where.Reads.Uniforms[i]])
		}
	}
	p.Panel.mutex.Lock()
	defer p.Panel.mutex.Unlock()
	if last := p.Panel.last; last != nil && slices.Equal(last.params, params) {
		return last, nil
	}
	kept, err := p.Data.Kept(uniforms)
	if err != nil {
		return nil, err
	}
	if len(kept) == 0 {
		return nil, fmt.Errorf("no row of %s is kept; check the file, and where", p.Data.File)
	}
	r, err := p.Panel.arrange(p.Data, kept)
	if err != nil {
		return nil, err
	}
	if err := s.readCells(r, p, uniforms); err != nil {
		return nil, err
	}
	r.params, p.Panel.last = params, r
	r.Warnings = append(s.MissingCodeWarnings(p.Data, kept), p.Panel.gapWarnings(p.Data, r)...)
	return r, nil
}

// ObservationError is a mistake in the cell from which a row's observed state is read.
func (p *Population) ObservationError(state, row int, why string) error {
	read := slices.IndexFunc(p.FromData, func(t DataTrait) bool {
		return t.Varies && t.Name != "" && t.Column != 0 &&
			slices.Contains(p.States[state].Observed.Next.Reads.Lanes, t.Column)
	})
	return p.Data.CellError(row, p.FromData[max(read, 0)].Index, "%s", why)
}

// numberAgents gives each row its agent, in the order of first appearance.
func (p *Panel) numberAgents(d *Data, rows []int) (agents []int32, count int, err error) {
	numbers, numeric := d.lenient[p.Agent]()
	verbatim := numeric && d.Verbatim(p.Agent)
	byText, byNumber := map[string]int32{}, map[float64]int32{}
	const exact = 1 << 53 // longer numbers are told apart as text
	agents = make([]int32, len(rows))
	for i, row := range rows {
		var known bool
		switch name := d.Text(row, p.Agent); {
		case name == "" || numeric && math.IsNaN(numbers[row]):
			return nil, 0,
				d.CellError(row, p.Agent, "this row names no agent; fill the cell, or leave the row out with where")
		case numeric && !verbatim && math.Abs(numbers[row]) < exact:
			agents[i], known = byNumber[numbers[row]]
			if !known {
				byNumber[numbers[row]] = int32(count)
			}
		default:
			agents[i], known = byText[name]
			if !known {
				byText[name] = int32(count)
			}
		}
		if !known {
			agents[i] = int32(count)
			count++
		}
	}
	return agents, count, nil
}

// mostPanelPeriods limits how far apart a panel's times may lie, in periods.
const mostPanelPeriods = 10_000_000

func (p *Panel) periodsOf(d *Data, rows []int, agents []int32, count int) ([]int32, error) {
	periods := make([]int32, len(rows))
	if p.Period < 0 {
		seen := make([]int32, count)
		for i, agent := range agents {
			periods[i] = seen[agent] + int32(p.First)
			seen[agent]++
		}
		return periods, nil
	}
	offsets, err := d.Periods(p.Period, rows)
	if err != nil {
		return nil, err
	}
	for i, offset := range offsets {
		if offset > mostPanelPeriods {
			return nil, d.CellError(rows[i], p.Period,
				"this time is %d periods after the earliest, and the limit is %d; "+
					"round the times, for example to days", offset, mostPanelPeriods)
		}
		periods[i] = int32(offset + p.First)
	}
	return periods, nil
}

// sortByCounting orders positions by their keys, and keeps the order of equal ones. It also returns
// where each key starts.
func sortByCounting(positions, keys []int32) (sorted []int32, starts []int) {
	starts = make([]int, slices.Max(keys)+3)
	for _, key := range keys {
		starts[key+2]++
	}
	for key := 2; key < len(starts); key++ {
		starts[key] += starts[key-1]
	}
	sorted = make([]int32, len(positions))
	for _, position := range positions {
		sorted[starts[keys[position]+1]] = position
		starts[keys[position]+1]++
	}
	return sorted, starts[:len(starts)-1]
}

func (p *Panel) arrange(d *Data, rows []int) (*PanelRows, error) {
	agents, count, err := p.numberAgents(d, rows)
	if err != nil {
		return nil, err
	}
	periods, err := p.periodsOf(d, rows, agents, count)
	if err != nil {
		return nil, err
	}
	order := make([]int32, len(rows))
	for i := range order {
		order[i] = int32(i)
	}
	order, _ = sortByCounting(order, agents)
	r := &PanelRows{
		Earliest: make([]int, count), earliestAt: slices.Repeat([]int32{-1}, count),
		Agents: make([]int32, len(rows)), Rows: make([]int32, len(rows)),
	}
	order, r.Starts = sortByCounting(order, periods)
	for position, i := range order {
		agent := agents[i]
		if before := order[max(position-1, 0)]; before != i && agents[before] == agent &&
			periods[before] == periods[i] {
			return nil, d.CellError(rows[i], p.Period,
				"%s %.40q has the time %.40q also on %s; a panel has one row for "+
					"each agent and time", d.Names[p.Agent], d.Text(rows[i], p.Agent), d.Text(rows[i], p.Period),
				d.Place(rows[before]))
		}
		r.Agents[position], r.Rows[position] = agent, int32(rows[i])
		if r.earliestAt[agent] < 0 {
			r.earliestAt[agent], r.Earliest[agent] = int32(position), rows[i]
		}
	}
	return r, nil
}

func (s *Scenario) readCells(r *PanelRows, p *Population, uniforms []float64) (err error) {
	rows := make([]int, len(r.Rows))
	for i, row := range r.Rows {
		rows[i] = int(row)
	}
	r.Cells = make([][]float64, len(p.FromData))
	for k, trait := range p.FromData {
		switch {
		case !trait.Varies || trait.Column == 0:
		case trait.Codes != nil:
			r.Cells[k], err = p.Data.TraitValues(trait, rows)
		case trait.Index == p.Panel.Labels:
			r.Cells[k], err = s.idsOfLabels(p, rows, uniforms)
		default:
			r.Cells[k], err = p.Data.Values(trait.Index, rows, false)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// idsOfLabels reads a column of options' labels as their ids. A column of numbers that are not all
// labels holds ids already.
func (s *Scenario) idsOfLabels(p *Population, rows []int, uniforms []float64) ([]float64, error) {
	d, column, options := p.Data, p.Panel.Labels, s.Populations[p.Among.Population]
	kept, err := s.firstRows(options, uniforms)
	if err != nil {
		return nil, err
	}
	labels, ids := options.Data.Texts(p.Among.Label, kept), map[string]float64{}
	for i, label := range labels {
		if _, repeated := ids[label]; repeated {
			return nil, options.Data.CellError(kept[i], p.Among.Label, "two options have the label %.40q, so an "+
				"observation cannot tell them apart; give each a label of its own", label)
		}
		ids[label] = float64(i + 1)
	}
	values, numeric := make([]float64, len(rows)), d.Numeric(column)
	for i, row := range rows {
		id, known := ids[d.Text(row, column)]
		switch {
		case known:
			values[i] = id
		case d.Missing(row, column):
			values[i] = math.NaN()
		case numeric:
			return d.Values(column, rows, false)
		default:
			return nil, d.CellError(row, column, "no option in %s has the label %.40q; %s", options.Name,
				d.Text(row, column), document.Suggest(d.Text(row, column), labels))
		}
	}
	return values, nil
}

// firstRows returns the row of its file that describes each agent of a population.
func (s *Scenario) firstRows(p *Population, uniforms []float64) ([]int, error) {
	rows, err := p.Data.Kept(uniforms)
	if p.Panel == nil || err != nil || len(rows) == 0 {
		return rows, err
	}
	r, err := p.Panel.arrange(p.Data, rows)
	if err != nil {
		return nil, err
	}
	return r.Earliest, nil
}

// gapWarnings says so if most rows follow a gap, as when a few odd times make the period too short.
func (p *Panel) gapWarnings(d *Data, r *PanelRows) []string {
	last := slices.Repeat([]int{-1}, len(r.Earliest))
	var afterGap, later, shortest int // shortest is a period with rows, of which the one before has rows too
	for period := range r.Last() + 1 {
		from, to := r.In(period)
		for _, agent := range r.Agents[from:to] {
			if last[agent] >= 0 {
				later++
			}
			if last[agent] >= 0 && last[agent] < period-1 {
				afterGap++
			}
			last[agent] = period
		}
		if shortest == 0 && period > 0 && from < to && r.Starts[period-1] < from {
			shortest = period
		}
	}
	if 2*afterGap <= later {
		return nil
	}
	warning := fmt.Sprintf("%d of the %d rows after an agent's first follow a gap, so a move to them is neither "+
		"audited nor predicted by step", afterGap, later)
	if shortest > 0 {
		timeOf := func(period int) string { return d.Text(int(r.Rows[r.Starts[period]]), p.Period) }
		warning += fmt.Sprintf("; a period is as short as from %.40q to %.40q", timeOf(shortest-1), timeOf(shortest))
	}
	return []string{warning + ". Leave out odd times with where, or remove period to count each agent's rows"}
}
