package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// prelude is what scalar functions and their loops may call.
const prelude = `
import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

func abs(x float64) float64 { return math.Abs(x) }

func sqrt(x float64) float64 { return math.Sqrt(x) }

func pick[T any](condition bool, yes, no T) T {
	if condition {
		return yes
	}
	return no
}
`

// columnName tells a result from an argument of the same name, and both from the names in a loop.
func (f *function) columnName(column int) string {
	if column < len(f.results) {
		return f.columns[column] + "Out"
	}
	return f.columns[column] + "In"
}

func (f *function) columnList(form string) string {
	var list []string
	for column := range f.columns {
		list = append(list, fmt.Sprintf(form, f.columnName(column)))
	}
	return strings.Join(list, ", ")
}

// vectorSignature declares the assembly, which takes a multiple of four lanes.
func (f *function) vectorSignature() string {
	return fmt.Sprintf("func %sVector(n int, %s *float64) (count int)", f.name, f.columnList("%s"))
}

func (f *function) spell(v *value) string {
	switch v.op {
	case "argument":
		return f.columnName(v.column) + "[i]"
	case "constant":
		return "float64(" + strconv.FormatFloat(v.number, 'g', -1, 64) + ")"
	}
	return fmt.Sprint("v", slices.Index(f.steps, v))
}

// loop writes the function on columns: it calls the assembly, and does the remaining lanes in Go.
func (f *function) loop() string {
	var b strings.Builder
	result, call := "", ""
	if f.counts() {
		result, call = "(count int)", "count = "
	}
	fmt.Fprintf(&b, "\n// %sColumns is %[1]s in every lane.\n", f.name)
	fmt.Fprintf(&b, "func %sColumns(%s []float64) %s {\n", f.name, f.columnList("%s"), result)
	fmt.Fprintf(&b, "n := len(%s)\ndone := vec.InWholeVectors(n)\nif done > 0 {\n", f.columnName(0))
	fmt.Fprintf(&b, "%s%sVector(done, %s)\n}\n", call, f.name, f.columnList("&%s[:done][0]"))
	b.WriteString("for i := done; i < n; i++ {\n")
	for _, v := range f.steps {
		form, ok := map[string]string{"abs": "abs(%s)", "sqrt": "sqrt(%s)", "pick": "pick(%s, %s, %s)", "negate": "-%s",
			"!": "!%s",
			"*": "float64(%s * %s)", "/": "float64(%s / %s)"}[v.op]
		if !ok {
			form = "%s " + v.op + " %s"
		}
		var operands []any
		for _, operand := range v.operands {
			operands = append(operands, f.spell(operand))
		}
		fmt.Fprintf(&b, "%s := %s\n", f.spell(v), fmt.Sprintf(form, operands...))
	}
	var columns, results []string
	for column, v := range f.results {
		text := f.spell(v)
		if f.isMask[column] {
			text = "pick(" + text + ", 1.0, 0.0)"
		}
		columns, results = append(columns, f.columnName(column)+"[i]"), append(results, text)
	}
	fmt.Fprintf(&b, "%s = %s\n", strings.Join(columns, ", "), strings.Join(results, ", "))
	if f.counts() {
		fmt.Fprintf(&b, "count += pick(%s, 1, 0)\n}\nreturn count\n}\n", f.spell(f.results[len(f.results)-1]))
	} else {
		b.WriteString("}\n}\n")
	}
	return b.String()
}
