package table

import (
	"fmt"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

func TestWorkbookMisreadsNothingSilently(t *testing.T) {
	for _, c := range []struct {
		cells         []any
		decimal, want string
	}{
		{[]any{"1.234", "2.000,5"}, "", "[1234 2000.5] <nil> []"},
		{[]any{"1.234", 7}, ",", "[1234 7] <nil> []"},
		{[]any{1.234, "2,5"}, ",", "[1.234 2.5] <nil> []"},
		{[]any{1.234, "2,5"}, "", "[1.234 2.5] <nil> []"},
		{[]any{"1.234", 2.5}, "", "[1.234 2.5] <nil> []"},
		{[]any{"1.234", "2,5"}, "", "ambiguous"},
		{[]any{1.234, "5.678"}, ",", "line 3, column k: the text"},
		{[]any{1, "=1+1"}, "", "no saved result were skipped, from line 3"},
	} {
		book := excelize.NewFile()
		for i, value := range append([]any{"k"}, c.cells...) {
			cell := fmt.Sprint("C", i+1)
			if formula, found := strings.CutPrefix(fmt.Sprint(value), "="); found {
				_ = book.SetCellFormula("Sheet1", cell, formula)
			} else {
				_ = book.SetCellValue("Sheet1", cell, value)
			}
		}
		saved, err := book.WriteToBuffer()
		if err != nil {
			t.Fatal(err)
		}
		d, err := Parse("d.xlsx", saved.Bytes(), Options{Decimal: c.decimal})
		if err != nil {
			t.Fatal(err)
		}
		values, err := d.Numbers(0, nil)
		if got := fmt.Sprint(values, err, d.Notices); !strings.Contains(got, c.want) {
			t.Errorf("%#v with decimal %q: got %s, want %s", c.cells, c.decimal, got, c.want)
		}
	}
}
