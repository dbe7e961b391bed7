package table

import (
	"bytes"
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

// sheetOf makes a workbook from the XML inside its only sheet.
func sheetOf(content string) []byte {
	return zipped(
		"xl/workbook.xml", `<workbook><sheets><sheet name="S" r:id="r1"/></sheets></workbook>`,
		"xl/_rels/workbook.xml.rels", `<Relationships><Relationship Id="r1" Target="sheet.xml"/></Relationships>`,
		"xl/sharedStrings.xml", `<sst><si><r><t>k</t></r><r><t>_x0041_</t></r><rPh><t>kei</t></rPh></si></sst>`,
		"xl/sheet.xml", "<worksheet>"+content)
}

const soundSheet = `<sheetData><row><c t="s"><v>0</v></c></row><row><c><f>1+1</f><v>2</v></c></row>` +
	`<row r="3"><c r="A3"><v>345</v></c><c r="XFD3" s="1"/></row></sheetData>` +
	`<mergeCells><mergeCell ref="A3:A4"/></mergeCells></worksheet>`

func TestDamagedWorkbooksAreRefused(t *testing.T) {
	expect(t, outcome("d.xlsx", sheetOf(soundSheet), Options{}), "ka[2 345] []")
	for _, raw := range [][]byte{
		sheetOf(soundSheet[:strings.Index(soundSheet, `<row r="3"`)]),
		sheetOf(strings.Replace(soundSheet, "1+1", "R&D", 1)),
		sheetOf(strings.Replace(soundSheet, "<v>0", "<v>1", 1)),
		sheetOf(strings.Replace(soundSheet, `r="3"`, `r="1"`, 1)),
		bytes.Replace(sheetOf(soundSheet), []byte("345"), []byte("346"), 1), // only the checksum tells
		bytes.Replace(sheetOf(soundSheet), []byte("<t>k<"), []byte("<t>j<"), 1),
	} {
		expect(t, outcome("d.xlsx", raw, Options{}), "damaged")
	}
}

func TestEmptyColumnsOfAWorkbookTakeNoRoom(t *testing.T) {
	far := strings.Replace(soundSheet, `s="1"/>`, `><v>1</v></c>`, 1)
	if d, err := Parse("d.xlsx", sheetOf(far), Options{}); err != nil || d.width != 2 || d.Names[1] != "column_16384" {
		t.Errorf("got %+v, %v", d, err)
	}
}

func savedSheet(t *testing.T, rows [][]any, change func(*excelize.File)) []byte {
	book := excelize.NewFile()
	for i, row := range rows {
		_ = book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row)
	}
	change(book)
	saved, err := book.WriteToBuffer()
	if err != nil {
		t.Fatal(err)
	}
	return saved.Bytes()
}

func TestMergedCells(t *testing.T) {
	raw := savedSheet(t, [][]any{
		{"A survey"}, {"region", "sales"}, {nil, "old", "new"}, {"north", 1, 2}, {nil, 3}, {"south", 5, 6},
		{"Source: made up"},
	}, func(book *excelize.File) {
		for _, corners := range strings.Fields("A1:C1 A2:A3 B2:C2 A4:A5 B5:C5 A7:C7") {
			_ = book.MergeCell("Sheet1", corners[:2], corners[3:])
		}
	})
	expect(t, outcome("d.xlsx", raw, Options{}), `region["north" "north" "south"] old[1 3 5] new[2 3 6] [`)
}

func TestWorkbookDatesInBothSystems(t *testing.T) {
	for shift, from1904 := range map[int]bool{0: false, 1462: true} {
		rows := [][]any{{"builtin", "custom", "plain", "hours"}}
		for _, day := range []int{45292, 45323, 45383} { // the first of January, February and April 2024
			rows = append(rows, []any{day - shift, day - shift, day - shift, 0.5})
		}
		d, err := Parse("d.xlsx", savedSheet(t, rows, func(book *excelize.File) {
			_ = book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904})
			for column, style := range map[string]excelize.Style{
				"A": {NumFmt: 14}, "B": {CustomNumFmt: new(`[$-407]mmm\ yy`)},
				"D": {CustomNumFmt: new(`[h]:mm "daily"`)},
			} {
				id, _ := book.NewStyle(&style)
				_ = book.SetColStyle("Sheet1", column, id)
			}
		}), Options{})
		if err != nil {
			t.Fatal(err)
		}
		expect(t, show(d), "builtin[45292 45323 45383] custom[45292 45323 45383]", "hours[0.5 0.5 0.5]")
		february, _, _ := d.DateSpan("2024-02")
		for column := range 3 {
			expect(t, fmt.Sprint(d.Periods(column, nil)), "[0 1 3] <nil>")
			if dates, err := d.Dates(column); err != nil || dates[1] != february {
				t.Errorf("column %d, shift %d: got %v, %v", column, shift, dates, err)
			}
		}
	}
}

func FuzzSheet(f *testing.F) {
	f.Add(soundSheet)
	f.Fuzz(func(t *testing.T, content string) {
		if d, err := Parse("d.xlsx", sheetOf(content), Options{}); err == nil && d.Rows() == 0 {
			t.Fatal("a table with no rows")
		}
	})
}
