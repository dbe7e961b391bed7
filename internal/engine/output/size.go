package output

import (
	"fmt"

	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/files/table"
)

// Large is the number of bytes from which a command warns before writing.
const Large = 1e9

// Estimate is the most that one run can write to a table. A ledger is smaller
// if agents come to rest. Agents that enter later are not counted.
type Estimate struct {
	Table       string
	Rows, Bytes float64
	PerGroup    bool // these are for one group; how many there are shows only in the run
}

// Estimates sizes the tables of a run.
func Estimates(plan *engine.Plan, format table.Format) (estimates []Estimate, bytes float64) {
	steps := float64(plan.Periods + 1)
	rows := map[string]float64{"runs": 1, "periods": steps}
	grouped := float64(len(plan.Scenario.GroupMeasures))
	perGroup := map[string]float64{"groups": grouped * steps, "group_summary": grouped}
	for i, p := range plan.Scenario.Populations {
		rows[p.Name+".agents"] = float64(plan.Sizes[i].InTable)
		rows[p.Name+".transitions"] = float64(plan.Sizes[i].InLedger) * steps
		rows[p.Name+".panel"] = float64(plan.Sizes[i].InPanel) * steps
	}
	widths := [...]float64{table.Float: 18, table.Int: 4, table.Label: 7, table.Text: 4}
	if format == table.Parquet {
		widths = [...]float64{table.Float: 8, table.Int: 1, table.Label: 1, table.Text: 1}
	}
	for _, t := range engine.Tables(plan.Scenario, plan.Settings.Purpose) {
		e := Estimate{Table: t.Name, Rows: rows[t.Name] + perGroup[t.Name], PerGroup: perGroup[t.Name] > 0}
		for _, column := range t.Columns {
			e.Bytes += e.Rows * widths[column.Kind]
		}
		estimates, bytes = append(estimates, e), bytes+e.Bytes
	}
	return estimates, bytes
}

// Bytes words a size.
func Bytes(size float64) string {
	units := []string{"kB", "MB", "GB", "TB", "PB"}
	for size /= 1000; size >= 999.5 && len(units) > 1; units = units[1:] {
		size /= 1000
	}
	if size < 9.95 {
		return fmt.Sprintf("%.1f %s", max(size, 0.1), units[0])
	}
	return fmt.Sprintf("%.0f %s", size, units[0])
}
