package table

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

const firms = "name,staff,unit_price\nMüller,12,3.5\nPeña,7,10.25\nSøn,-30,8.75\n"

// show prints each column as numbers if it can, and otherwise as text.
func show(d *Data) string {
	var columns []string
	for i, name := range d.Names {
		if values, err := d.Numbers(i, nil); err == nil {
			columns = append(columns, fmt.Sprint(name, values))
		} else {
			columns = append(columns, fmt.Sprintf("%s%q", name, d.Texts(i, nil)))
		}
	}
	return strings.Join(columns, " ")
}

func mustParse(t testing.TB, content string, o Options) *Data {
	t.Helper()
	d, err := Parse("d.csv", []byte(content), o)
	if err != nil {
		t.Fatalf("%q: %v", content, err)
	}
	return d
}

func firmsWorkbook(t testing.TB) string {
	book := excelize.NewFile()
	_, _ = book.NewSheet("Firms")
	_, _ = book.NewSheet("Other")
	rounded, _ := book.NewStyle(&excelize.Style{NumFmt: 1})
	_ = book.SetColStyle("Firms", "D", rounded)
	_ = book.SetSheetRow("Firms", "B1", &[]any{"Survey"})
	_ = book.SetSheetRow("Firms", "B3", &[]any{"Name", "Staff", "Unit price"})
	_ = book.SetSheetRow("Firms", "B4", &[]any{"Müller", 12, 3.5})
	_ = book.SetSheetRow("Firms", "B6", &[]any{"Peña", "7", 10.25})
	_ = book.SetSheetRow("Firms", "B7", &[]any{"Søn", -30, 8.75})
	_ = book.SetSheetRow("Other", "A1", &[]any{"x", "y", "z"})
	_ = book.SetSheetRow("Other", "A2", &[]any{1.234, true, "2,5"})
	saved, err := book.WriteToBuffer()
	if err != nil {
		t.Fatal(err)
	}
	return saved.String()
}

func savedForms(t testing.TB) map[string]string {
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(firms) }
	german := with(",", ";", ".", ",")
	return map[string]string{
		"plain":             firms,
		"mark and CRLF":     "\ufeff" + with("\n", "\r\n"),
		"windows-1252":      with("ü", "\xfc", "ñ", "\xf1", "ø", "\xf8"),
		"no last line end":  strings.TrimSpace(firms),
		"semicolons":        german,
		"tabs":              with(",", "\t"),
		"tabs and commas":   with(",", "\t", ".", ","),
		"bars":              with(",", " | "),
		"spaces":            with(",", "   "),
		"sep line":          "sep=;\n" + german,
		"title":             "Survey of firms\n\n" + firms,
		"padded title":      "Survey of firms,,\n,,\n" + firms,
		"title with commas": "Firms, by size, in euros\n" + german,
		"title as wide":     "Firms, by size, 2020\n\n" + firms,
		"preamble":          "Survey\nYear,2020\nWave,3\n" + firms,
		"comment":           "# one, two, three, four\n" + firms,
		"empty rows":        "\n" + with("\nP", "\n,,\n\n  \nP") + "\n\n",
		"headers":           with("staff,unit_price", " Staff\u00a0,Unit Price"),
		"quotes":            with("Peña,7", `"Peña" , " 7"`, "3.5", `"3.5"`),
		"quoted commas":     with("3.5", `"3,5"`, "10.25", `"10,25"`, "8.75", `"8,75"`),
		"minus":             with("-", "−", "12", "\u00a0+1.2E1"),
		"trailing commas":   with("\n", ",,\n"),
		"trailing in rows":  with("5\n", "5,\n"),
		"empty first":       "," + strings.TrimSuffix(with("\n", "\n,"), ","),
		"workbook":          firmsWorkbook(t),
	}
}

func TestSavedFormsReadAlike(t *testing.T) {
	const want = `name["Müller" "Peña" "Søn"] staff[12 7 -30] unit_price[3.5 10.25 8.75]`
	for form, content := range savedForms(t) {
		t.Run(form, func(t *testing.T) {
			if got := show(mustParse(t, content, Options{})); got != want {
				t.Errorf("got %s", got)
			}
		})
	}
}

func TestLayoutsAndNumbers(t *testing.T) {
	for _, c := range []struct {
		content string
		options Options
		want    string
	}{
		{"\"\",\"x\"\n\"a\",1\n", Options{}, `rownames["a"] x[1]`},
		{"\"x\",\"y\"\n\"1\",5,6\n\"2\",7,8\n", Options{}, "rownames[1 2] x[5 7] y[6 8]"},
		{"x\ty\na\t5\t6\n", Options{}, `rownames["a"] x[5] y[6]`},
		{"\"x\" \"y\"\n\"1\" 5 \"a b\"\n", Options{}, `rownames[1] x[5] y["a b"]`},
		{"\"x\"\n\"1\",5\n\"2\",7\n", Options{}, "rownames[1 2] x[5 7]"},
		{"label,n\nR&D;,1\n", Options{}, `label["R&D;"] n[1]`},
		{"x\n1,5\n2,25\n", Options{}, "x[1.5 2.25]"},
		{"Oil price, monthly\n\nUnit price\n1.5\n2\n", Options{}, "unit_price[1.5 2]"},
		{"Report\n\"\"\nprice\n1.5\n", Options{}, "price[1.5]"},
		{"Edges\nfrom,to\nann,bob\nbob,cy\n", Options{}, `from["ann" "bob"] to["bob" "cy"]`},
		{"from,to\nann,bob\n\nbob,cy\n1,2\n3,4\n", Options{}, `from["ann" "bob" "1" "3"] to["bob" "cy" "2" "4"]`},
		{"GDP\nland,2019,2020\nA,1,2\n", Options{}, `land["A"] 2019[1] 2020[2]`},
		{"x,X,x_2,,y\n1,2,3,4,5\n", Options{}, "x[1] x_3[2] x_2[3] column_4[4] y[5]"},
		{"a,b\n\"x \"\"y\"\",\nz\",TRUE\n5\" pipe,false\n", Options{}, `a["x \"y\",\nz" "5\" pipe"] b[1 0]`},
		{"a;b\n1,234;0,5\n", Options{}, "a[1.234] b[0.5]"},
		{"a;b\n1.234;1 000,5\n2.000,5;1,5e2\n", Options{}, "a[1234 2000.5] b[1000.5 150]"},
		{"a,b\n\"1,234\",1.234\n\"1,000.5\",1'000\n", Options{}, "a[1234 1000.5] b[1.234 1000]"},
		{"a;b\n1,234;1.234\n", Options{Decimal: ","}, "a[1.234] b[1234]"},
		{"a;b\n1,234;1.234\n", Options{Decimal: "."}, "a[1234] b[1.234]"},
		{"a:b\nc:d\n1:2\n", Options{Delimiter: ":", HeaderLine: 2}, "c[1] d[2]"},
		{firmsWorkbook(t), Options{Sheet: "other", Decimal: ","}, "x[1.234] y[1] z[2.5]"},
	} {
		if got := show(mustParse(t, c.content, c.options)); got != c.want {
			t.Errorf("%.60q: got %s, want %s", c.content, got, c.want)
		}
	}
}

func TestFaultsAreNamed(t *testing.T) {
	for _, c := range []struct {
		content string
		options Options
		want    string
	}{
		{"a,b\n1,2\n\n3,\n", Options{}, "line 4, column b: the value is missing"},
		{"a,b\n\"x\ny\",2\nz,NA\n", Options{}, "line 4, column b: the value is missing"},
		{"b\n1\n\"\"\n2\n", Options{}, "line 3, column b: the value is missing"},
		{"a,b\n1,12%\n", Options{}, `"12%" is not a number`},
		{"a,b\n1,0x10\n", Options{}, "is not a number"},
		{"a,b\n1,Inf\n", Options{}, "is not a number"},
		{"a,b\n1,1e999\n", Options{}, "too large"},
		{"a,b\n1.5,\"1,234\"\n", Options{}, `could mean 1234 or 1.234; write { file = "d.csv", decimal = "." }`},
		{"a;b\n1;1,234\n", Options{}, "ambiguous"},
		{"a;b\n1;1.234\n", Options{}, "ambiguous"},
		{"a;b\n1,5;1.234\n", Options{}, "ambiguous"},
		{"a;b\n1;1,5\n2;2.5\n", Options{}, "both decimal points and decimal commas"},
		{"a;b\n1;2.5\n", Options{Decimal: ","}, `not a number with decimal = ","`},
		{"a,b\n1,2\n3\n4,5\n", Options{}, "line 3 has 1 cell"},
		{"a,b\n1,2\n3,4,5\n6,7\n", Options{}, "line 3 has 3 cells"},
		{"a,b\nx,1,5\ny,2,5\n", Options{}, "line 2 has 3 cells"},
		{"a,b,c\n1,2\n3,4\n", Options{}, "line 2 has 2 cells"},
		{"a,b\n1,2\nx,y,z\n3,4\n", Options{}, "line 3 has 3 cells"},
		{"a,b\nx,y\nu,v,w\nx,z\n", Options{}, "line 3 has 3 cells"},
		{"a,b\n1,\"2\n3,4\n", Options{}, "line 2 has a quotation mark"},
		{"1,2\n3,4\n", Options{}, "line 1 holds numbers"},
		{"a,b\n", Options{}, "no rows"},
		{"\n\n", Options{}, "empty"},
		{"PK\x03\x04junk", Options{}, ".xlsx"},
		{"\xd0\xcf\x11\xe0", Options{}, ".xls "},
		{firms, Options{HeaderLine: 9}, "header_line"},
		{firms, Options{Decimal: "x"}, "decimal"},
		{firms, Options{Delimiter: "ab"}, "delimiter"},
		{firms, Options{Sheet: "x"}, "sheet"},
		{firmsWorkbook(t), Options{Sheet: "x"}, "Firms, Other"},
		{strings.Repeat("a,", 20000) + "\n" + strings.Repeat("1,", 20000), Options{}, "limit"},
	} {
		d, err := Parse("d.csv", []byte(c.content), c.options)
		if err == nil {
			_, err = d.Numbers(len(d.Names)-1, nil)
		}
		if err == nil || !strings.HasPrefix(err.Error(), "d.csv: ") || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.60q: got %v, want %q", c.content, err, c.want)
		}
	}
}

func TestAssumptionsAreNoticed(t *testing.T) {
	for content, want := range map[string]string{
		"a,b\n\xfc,1\n":         "Windows-1252",
		"Title\na,b\n1,2\n":     "line 2 was taken as the header",
		"a b\n1 200\n":          "split at spaces",
		"a,A\n1,2\n":            "a_2",
		"a,b\nx,1\nTotal,1\n":   "line 3",
		"a\n1\n\n2\n":           "empty lines",
		"a\tb\n1.234\t1\n":      "decimal",
		"a,b\n\"x,1\ny\",2\n":   "line 2 holds several lines",
		"a;b\nx;1;2\ny;3;4\n":   "row names",
		"price\n1,50\n2,25\n\n": "decimal commas",
	} {
		if got := mustParse(t, content, Options{}).Notices; len(got) != 1 || !strings.Contains(got[0], want) {
			t.Errorf("%q: got %q, want %q", content, got, want)
		}
	}
	if got := mustParse(t, firms, Options{}).Notices; got != nil {
		t.Errorf("a clean file gave %q", got)
	}
}

func TestChosenRowsAndUnusedColumns(t *testing.T) {
	d := mustParse(t, "x,zip,id\n1,01234,9007199254740993\nNA,99999,1\n3,10000,2\n", Options{})
	if got, err := d.Numbers(0, []int{2, 0}); err != nil || !slices.Equal(got, []float64{3, 1}) {
		t.Errorf("got %v, %v", got, err)
	}
	if got, numeric := d.Lenient(0); !numeric || got[0] != 1 || !math.IsNaN(got[1]) {
		t.Errorf("got %v, %v", got, numeric)
	}
	for column := 1; column <= 2; column++ {
		if _, numeric := d.Lenient(column); numeric {
			t.Errorf("%s would lose digits as a number", d.Names[column])
		}
	}
	if got := d.Texts(1, []int{}); len(got) != 0 {
		t.Errorf("no rows gave %q", got)
	}
}

func FuzzParse(f *testing.F) {
	for _, content := range savedForms(f) {
		f.Add([]byte(content), uint8(0))
	}
	f.Add([]byte(bankDownload+"\nSource: us\nx,y\n1,2\n"), uint8(0))
	f.Add([]byte("a,b,c\nA,When?,x\n2024Q1,1/2/24 2:30 PM,1 Mar 2024\n2024Q3,13/2/24 0:00,2024-W10\n"), uint8(0))
	f.Add([]byte("# edges\n0\t1\n1\t2\n"), uint8(216))
	f.Fuzz(func(t *testing.T, raw []byte, choice uint8) {
		o := Options{
			Decimal: []string{"", ".", ","}[choice%3], Delimiter: []string{"", ",", " "}[choice/3%3],
			HeaderLine: int(choice / 9 % 3), EdgeList: choice >= 128, MayLackHeader: choice >= 192,
		}
		d, err := Parse("d.csv", raw, o)
		if err != nil {
			if len(err.Error()) > 1000 {
				t.Fatalf("a long message: %v", err)
			}
			return
		}
		for i, name := range d.Names {
			if name == "" || slices.Index(d.Names, name) != i || len(d.Texts(i, nil)) != d.Rows() {
				t.Fatalf("bad column %d of %q", i, d.Names)
			}
			if periods, err := d.Periods(i, nil); err == nil && (len(periods) != d.Rows() || slices.Min(periods) != 0) {
				t.Fatalf("bad periods %v", periods)
			}
			strict, err := d.Numbers(i, nil)
			if lenient, numeric := d.Lenient(i); err == nil && numeric && !slices.Equal(strict, lenient) {
				t.Fatalf("%v differs from %v", strict, lenient)
			}
		}
	})
}

func BenchmarkParseMillionRows(b *testing.B) {
	raw := []byte("firm,staff,price,name\n")
	for i := range 1_000_000 {
		raw = fmt.Appendf(raw, "%d,%d,%.5f,firm\n", i, i%977, float64(i)/7)
	}
	b.ReportAllocs()
	for b.Loop() {
		d, _ := Parse("d.csv", raw, Options{})
		for column := range 3 {
			if _, err := d.Numbers(column, nil); err != nil {
				b.Fatal(err)
			}
		}
	}
}
