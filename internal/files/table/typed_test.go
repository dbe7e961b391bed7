package table

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
)

// typedFiles returns the files that make.R wrote, by name.
func typedFiles(t testing.TB, pattern string) map[string][]byte {
	names, _ := filepath.Glob(filepath.Join("testdata", pattern))
	files := map[string][]byte{}
	for _, name := range names {
		raw, err := os.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		files[name] = raw
	}
	if len(files) == 0 {
		t.Fatalf("no file is named %s", pattern)
	}
	return files
}

// labelled shows a column's labels, with ! before each that is missing.
func labelled(d *Data, header string) string {
	var cells []string
	for row := range d.Rows() {
		cell := d.Label(row, d.Column(header))
		if d.Missing(row, d.Column(header)) {
			cell = "!" + cell
		}
		cells = append(cells, cell)
	}
	return strings.Join(cells, "|")
}

func TestStataAndSPSS(t *testing.T) {
	for name, raw := range typedFiles(t, "*.*[av]") {
		t.Run(name, func(t *testing.T) {
			d, err := Parse(name, raw, Options{})
			if err != nil {
				t.Fatal(err)
			}
			want := map[string]string{
				"name": "Müller|Peña|Søn|!", "region": "north|süd|north|3",
				"born": "1959-12-31|2024-02-29|!|1970-01-01", "seen": "2024-03-15 14:30:05|!|1999-01-01|!",
				"trust": "high|!refused|!98|!99", "sex": "female|male|!x|female", "last": "1|2|3|4",
				"a_rather_long_name": "own|other|other|other", "essay": strings.Repeat("abcdefghi.", 60) + "|short|!|x",
			}
			if strings.HasSuffix(name, ".dta") {
				want = map[string]string{
					"name": want["name"], "region": want["region"], "born": "1959-12-31|2024-02-29|!.|1970-01-01",
					"seen": "2024-03-15 14:30:05|!.|1999-01-01|!.", "trust": "high|!refused|!.|!.z",
					"month": "1959-12|1960-01|2024-03|!.", "quarter": "1959Q4|1960Q1|2024Q2|!.",
				}
				if isTagged := bytes.HasPrefix(raw, []byte("<")); isTagged {
					want["essay"] = strings.Repeat("abcdefghi.", 210) + "|short|!|x"
				}
			}
			for header, cells := range want {
				if got := labelled(d, header); got != cells {
					t.Errorf("%s: got %s", header, got)
				}
			}
			for header, values := range map[string]string{
				"income": "[1.234 -2500.5 NaN 1e-07]", "children": "[0 2 NaN -100000]", "region": "[1 2 1 3]",
				"trust": "[4 NaN NaN NaN]",
			} {
				expect(t, fmt.Sprint(d.Lenient(d.Column(header))), values+" true")
			}
			expect(t, fmt.Sprint(d.Numbers(d.Column("trust"), nil)), "row 2, column trust: the value is missing")
			expect(t, outcome(name, raw[:len(raw)-60], Options{}), "damaged")
		})
	}
}

func parquetFile(t testing.TB) []byte {
	type row struct {
		Name   string    `parquet:"Name,dict"`
		Share  float32   `parquet:"share"`
		Tags   []string  `parquet:"tags,list"`
		Income *float64  `parquet:"income,optional,snappy"`
		Price  int64     `parquet:"price,decimal(2:10)"`
		Big    uint32    `parquet:"big"`
		Owner  bool      `parquet:"owner"`
		Day    int32     `parquet:"day,date"`
		Seen   time.Time `parquet:"seen,timestamp(microsecond)"`
	}
	var out bytes.Buffer
	err := parquet.Write(&out, []row{
		{"Ada", 0.1, []string{"a", "b"}, new(1.234), -1050, 1 << 31, true, -1, time.Unix(90, 0)},
		{"Bo", 3, nil, nil, 7, 0, false, 19782, time.Unix(86400, 0)},
	}, parquet.MaxRowsPerRowGroup(1))
	if err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func TestParquetInput(t *testing.T) {
	raw := parquetFile(t)
	expect(t, outcome("d.parquet", raw, Options{}),
		`name["Ada" "Bo"] share[0.1 3] income["1.234" ""] price[-10.5 0.07] `+
			`big[2.147483648e+09 0] owner[1 0] day["1969-12-31" "2024-02-29"] seen["1970-01-01 00:01:30" "1970-01-02"]`,
		"left out: tags")
	expect(t, outcome("d.parquet", raw[:len(raw)-1], Options{}), "damaged")
	expect(t, outcome("d.parquet", raw, Options{HeaderLine: 2}), "remove the keys")
}

func FuzzTyped(f *testing.F) {
	f.Add(parquetFile(f))
	for _, raw := range typedFiles(f, "*.*[av]") {
		f.Add(raw)
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		name := "d.csv"
		if len(raw) > 0 && raw[0] > 'd' {
			name = "d.dta"
		}
		if d, err := Parse(name, raw, Options{}); err == nil && len(d.Names) > 0 && len(d.Texts(0, nil)) != d.Rows() {
			t.Fatal("a column is cut short")
		}
	})
}
