package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/files/results"
	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/study/sweep"
)

// mostRowsShown is how much of a table a sweep prints.
const mostRowsShown = 20

var errEnoughRows = errors.New("enough rows")

// leaveFinished ends as the command that finished the sweep did, and changes nothing.
func (call *sweepCall) leaveFinished(folder *sweep.Folder) error {
	const finished = "The sweep in %s is already finished, and is left as it is; simulate sweep with --force would " +
		"do it again."
	if call.printScript {
		call.status(finished, folder.Results.Dir)
		return nil
	}
	call.say(finished, folder.Results.Dir)
	if call.given("shard") {
		return nil
	}
	tally, err := folder.Tally()
	if err != nil {
		return err
	}
	return call.concludeSweep(folder, tally)
}

// concludeSweep prints a finished sweep's warnings, its chief table and where the rest is.
func (call *sweepCall) concludeSweep(folder *sweep.Folder, tally sweep.Tally) error {
	reader := &results.Reader{Dir: folder.Results.Dir, Manifest: folder.Results.Manifest}
	for _, note := range reader.Manifest.Notes {
		if !slices.ContainsFunc(call.warned, func(said string) bool { return sameMessage(said, note) }) {
			call.warn(note)
		}
	}
	chief := "summary"
	if reader.Has("sensitivity") {
		chief = "sensitivity"
	}
	if err := call.showTable(reader, chief); err != nil {
		return err
	}
	if err := call.conclude(folder.Results, call.report); err != nil || tally.Failed == 0 {
		return err
	}
	return fmt.Errorf("%s of %s failed, and all else was written; the column error of runs says why",
		output.Count(tally.Failed), output.Counted(tally.Runs, "run"))
}

// sameMessage compares two messages, but for the file and line before them.
func sameMessage(a, b string) bool {
	_, first, _ := strings.Cut(a, ": ")
	_, second, found := strings.Cut(b, ": ")
	return a == b || found && first == second
}

// showTable prints the first rows of a table, rounded for reading.
func (c *console) showTable(reader *results.Reader, name string) error {
	entry := reader.Manifest.Tables[max(slices.IndexFunc(reader.Manifest.Tables, func(t results.Table) bool {
		return t.Name == name
	}), 0)]
	if entry.Rows == 0 {
		c.say("\nThe scenario has no [measures], so there is nothing to summarise.")
		return nil
	}
	rows := table.NewBatch(reader.Columns(name))
	err := reader.Scan(name, func(more *table.Batch) error {
		rows.Append(more)
		if rows.Len() >= mostRowsShown {
			return errEnoughRows
		}
		return nil
	})
	if err != nil && !errors.Is(err, errEnoughRows) {
		return err
	}
	text := aligned(rows, min(rows.Len(), mostRowsShown))
	c.say("\n%s", text)
	if rest := entry.Rows - mostRowsShown; rest > 0 {
		c.say("  … and %s more in %s", output.Count(rest), entry.File)
	}
	if heading, _, _ := strings.Cut(text, "\n"); strings.Contains(heading, differenceHeading) {
		c.say("Points share their seeds, so compare them by the paired difference, and not by low and high.")
	}
	return nil
}

const differenceHeading = "minus point 1"

// headings are those that differ from their columns' names. A column with an empty one is not shown.
var headings = map[string]string{
	"pairs": "", "difference": differenceHeading, "difference_low": "from", "difference_high": "to",
}

// aligned lays out the first rows of a batch, without the columns that are empty in them.
func aligned(rows *table.Batch, count int) string {
	lines := make([][]string, 1+count)
	for _, i := range readingOrder(rows.Columns) {
		column := rows.Columns[i]
		heading, isRenamed := headings[column.Name]
		if !isRenamed {
			heading = strings.TrimPrefix(column.Name, "param_")
		}
		cells := []string{heading}
		for row := range count {
			cells = append(cells, cellText(rows, i, row))
		}
		if heading == "" || !slices.ContainsFunc(cells[1:], func(cell string) bool { return cell != "-" }) {
			continue
		}
		for k, cell := range cells {
			lines[k] = append(lines[k], cell)
		}
	}
	var text strings.Builder
	columns := tabwriter.NewWriter(&text, 0, 0, 2, ' ', tabwriter.AlignRight)
	for _, cells := range lines {
		fmt.Fprintln(columns, strings.Join(cells, "\t")+"\t")
	}
	columns.Flush()
	return strings.TrimSuffix(text.String(), "\n")
}

// readingOrder lists the positions of some columns, with a group beside its measure.
func readingOrder(columns []table.Column) (order []int) {
	measure := slices.IndexFunc(columns, func(c table.Column) bool { return c.Name == "measure" })
	for i, column := range columns {
		at := len(order)
		if column.Name == "group" {
			at = min(measure+1, at)
		}
		order = slices.Insert(order, at, i)
	}
	return order
}

func cellText(rows *table.Batch, column, row int) string {
	if rows.Columns[column].Kind == table.Text {
		return fmt.Sprintf("%.40s", strings.Join(strings.Fields(rows.Texts[column][row]), " "))
	}
	switch x := rows.Numbers[column][row]; {
	case math.IsNaN(x):
		return "-"
	case rows.Columns[column].Name == "group": // it is a name, so it is not rounded
		return strconv.FormatFloat(x, 'f', -1, 64)
	default:
		return output.Figure(x)
	}
}
