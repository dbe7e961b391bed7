package table

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"math"
	"strings"
	"testing"
)

const bankDownload = `"Data Source","Made-up figures",

"Last Updated Date","2024-01-01",

"Country Name","Code","2019","2020",
"A","AAA","1.5","2",
"B","BBB","2.5","4",
`

func zipped(parts ...string) []byte {
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for i := 0; i < len(parts); i += 2 {
		file, _ := archive.CreateHeader(&zip.FileHeader{Name: parts[i]}) // writing to memory cannot fail
		_, _ = io.WriteString(file, parts[i+1])
	}
	_ = archive.Close()
	return out.Bytes()
}

// outcome shows a file's columns and notices, or its error.
func outcome(name string, raw []byte, o Options) string {
	d, err := Parse(name, raw, o)
	if err != nil {
		return err.Error()
	}
	return show(d) + " " + fmt.Sprint(d.Notices)
}

func expect(t *testing.T, got string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(got, part) {
			t.Errorf("want %s\n in %s", part, got)
		}
	}
}

func TestDownloads(t *testing.T) {
	const want = `country_name["A" "B"] code["AAA" "BBB"] 2019[1.5 2.5] 2020[2 4] [`
	expect(t, outcome("d.csv", []byte(bankDownload), Options{}), want)
	expect(t, outcome("d.csv", []byte(strings.ReplaceAll(bankDownload, "\n\n", "\n")), Options{}), want)
	archive := zipped("Metadata_Country_API.csv", "a\n1\n", "API_GDP.csv", bankDownload)
	expect(t, outcome("d.zip", archive, Options{}), want)
	expect(t, outcome("d.zip", zipped("a.csv", "", "b.csv", ""), Options{}), "holds 2 tables")

	const outlook = "Country\tUnits\t2019\t2020\tEstimates Start After\nA\tIndex\t1,234.567\tn/a\t2019\t\n" +
		"B\tIndex\t12.345\t--\t2019\t\n\nA made-up fund, Outlook Database, April 2024\n"
	expect(t, outcome("WEO.xls", []byte(outlook), Options{}), "2019[1234.567 12.345]", "from line 5")

	var packed bytes.Buffer
	stream := gzip.NewWriter(&packed)
	_, _ = io.WriteString(stream, bankDownload)
	_ = stream.Close()
	expect(t, outcome("d.csv.gz", packed.Bytes(), Options{}), want)
	expect(t, outcome("d.csv.gz", packed.Bytes()[:packed.Len()-2], Options{}), "damaged")
}

func TestWhatFollowsATableIsLeftOut(t *testing.T) {
	const table = "land,k\nA,1.5\nB,2.5\n"
	for _, below := range []string{
		"\nSource: made up\n", "Source: made up\n", "Note: a, b, c\nmore\n", "* rounded,\n", "\nmade up\n",
		",\n,\nData from database: Indicators,\nLast Updated: 01/01/2024,\n", "\nIn euros, rounded to tenths\n",
		"\nyear,total\n2020,4\n2021,5\n", "\nTable 2,\nland,other\nA,7\n", "\nx,y,z\n1,2,3\n4,5,6\n7,8,9\n",
		"\nland,2019,2020\nA,1,2\n", "\nSource,A bank\n",
	} {
		expect(t, outcome("d.csv", []byte(table+below), Options{}), `land["A" "B"] k[1.5 2.5] [d.csv: from line`)
	}
	expect(t, outcome("d.csv", []byte("k\n1\n2\n\nmade up, by us\n"), Options{}), "k[1 2] [d.csv: from line 5")
	expect(t, outcome("d.csv", []byte(table+"\nx,y\n1,2\n"), Options{HeaderLine: 5}), "x[1] y[2] []")
	expect(t, outcome("d.csv", []byte(table+"C\n"), Options{LastLine: 3}), "k[1.5 2.5] []")

	for below, want := range map[string]string{
		"\nC,3\n":              "k[1.5 2.5 3] []",
		"\nC,\n":               `land["A" "B" "C"]`,
		"\nC,unknown\n":        `land["A" "B" "C"]`,
		"\nC,unknown\nD,3\n":   `land["A" "B" "C" "D"]`,
		"\nA,few\nD,3\n":       `land["A" "B" "A" "D"]`,
		"#C,\n":                `land["A" "B" "#C"]`,
		"\nAsia,\nC,3\n":       `land["A" "B" "Asia" "C"]`,
		"*C,3\nNotes,4\n":      "k[1.5 2.5 3 4] []",
		"C\n":                  "line 4 has 1 cell",
		"\nC\nD,3\n":           "line 5 has 1 cell",
		"\nC,3,5\n":            "line 5 has 3 cells",
		"Source: us\nC,3\nD,4": "line 4 has 1 cell",
	} {
		expect(t, outcome("d.csv", []byte(table+below), Options{}), want)
	}
	expect(t, outcome("d.csv", []byte(table+"\nC,few\nD,3\n"), Options{LastLine: 6}), `land["A" "B" "C" "D"]`)
	expect(t, outcome("d.csv", []byte("tag\na\n#b\n#c\n"), Options{}), `tag["a" "#b" "#c"]`)
}

func TestFurtherHeadersAreLeftOut(t *testing.T) {
	const rows = "7,21.5,a\n8,34,b\n"
	for _, header := range []string{
		"id,age,why\nid,Your age,Why?\n" +
			`"{""ImportId"":""id""}","{""ImportId"":""QID1""}","{""ImportId"":""QID2""}"`,
		"id,age,why\nRespondent,\"How old\nare you?\",Why",
		"id,age,\n,Open-Ended Response,why",
		"id,age,why\n(number),(years),-",
	} {
		expect(t, outcome("d.csv", []byte(header+"\n"+rows), Options{}), `id[7 8] age[21.5 34] why["a" "b"]`,
			"line 2 was taken as a further header")
	}
	expect(t, outcome("d.csv", []byte("name,a,b\nAda,refused,refused\nBo,1,2\n"), Options{}), `name["Ada" "Bo"]`)
	expect(t, outcome("d.csv", []byte("name,a,b\nAda,few,many\nBo,1,2\n"), Options{DataLine: 2}), `name["Ada" "Bo"]`)
	expect(t, outcome("d.csv", []byte("name,a,b\nAda,<5,$3\nBo,1,2\n"), Options{}), `name["Ada" "Bo"]`)
	expect(t, outcome("d.csv", []byte("a\nEUR\n1\n"), Options{DataLine: 3}), "a[1] []")
}

func TestDatesAndCodesSettleNoDecimalMark(t *testing.T) {
	for _, other := range [][2]string{
		{"01.2020", "02.2020"}, {"10.2020", "11.2020"}, {"2020.1", "2020.2"}, {"08.30", "12.45"},
	} {
		d := mustParse(t, fmt.Sprintf("when;price\n%s;1.250\n%s;980\n", other[0], other[1]), Options{})
		expect(t, fmt.Sprint(d.Numbers(1, nil)), "ambiguous")
	}
	expect(t, outcome("d.csv", []byte("a;b\n2.5;1.250\n"), Options{}), "b[1.25]", "the points in column b")
}

func TestVerbatimColumns(t *testing.T) {
	for content, want := range map[string]bool{
		"a,b\n\"1,10\",1\n\"2,3\",1\n": true, "a;b\n1,10;2.5\n": true, "a;b\n1,10;1\n1,1;1\n": true,
		"a,b\n1.10,1\n1.1,1\n": true, "a,b\n10.2020,1\n": true, "a,b\n08.30,1\n": true, "a,b\n+4930123456,1\n": true,
		"a;b\n1,10;1\n2,5;1\n": false, "a,b\n3.50,1\n0.25,1\n": false, "a,b\n\"1,234.5\",1\n": false,
	} {
		if got := mustParse(t, content, Options{}).Verbatim(0); got != want {
			t.Errorf("%q: got %v", content, got)
		}
	}
}

func TestMissingValues(t *testing.T) {
	d := mustParse(t, "a;b\n-99,0;-99\n2,5;refused\n09;9\n", Options{Missing: []MissingValues{
		{Codes: []string{"-99"}}, {Column: "B", Codes: []string{"refused", "9"}},
	}})
	expect(t, fmt.Sprint(d.NumbersAmongText(0)), "[NaN 2.5 9]")
	expect(t, fmt.Sprint(d.Lenient(1)), "[NaN NaN NaN] true")
	expect(t, fmt.Sprint(d.Numbers(0, nil)), `line 2, column a: the value is missing ("-99,0")`)

	d = mustParse(t, "a\n1\n", Options{})
	for want, columns := range map[string][][]float64{
		"[-99]":    {{10, -99, 300, math.NaN()}, {-2, 2, -99}, {-99}},
		"[-999.9]": {{-12.5, 30, -999.9}},
		"[-9 -8]":  {{1, 5, -8, -9}},
		"[98 99]":  {{1, 7, 99, 98}},
		"[999]":    {{18, 88, 99, 999}},
		"[99999]":  {{30000, 99999}},
		"[]":       {{-120, -99, 40}, {-3, -9, 2}, {60, 99}, {12, 30, 88}, {1500, 999}, {99}},
	} {
		for _, values := range columns {
			if got := fmt.Sprint(d.LikelyMissingCodes(0, values)); got != want {
				t.Errorf("%v: got %s, want %s", values, got, want)
			}
		}
	}
}

func TestEdgeLists(t *testing.T) {
	for content, want := range map[string]string{
		"Id,Target,Source\n1,b,a\n":                        "[a] [b]",
		"# Nodes: 3\n# FromNodeId\tToNodeId\n0\t1\n1\t2\n": "[0 1] [1 2]",
		"% sym\n1 2 0.5\n# more\n2 3 1\n":                  "[1 2] [2 3]",
		"a b {'w': 1, 'c': 2}\nb c {'w': 1, 'c': 2}\n":     "[a b] [b c]",
		"Ada,Bo\n#tag,Cy\n":                                "[Ada #tag] [Bo Cy]",
		"Ada,Bo\n\nBo,Cy\n1,2\n":                           "[Ada Bo 1] [Bo Cy 2]",
		"person;friend\n1;2\n":                             "[1] [2]",
		"Edges\nfrom,to\n1,2\n":                            "[1] [2]",
		"1,2\n":                                            "[1] [2]",
	} {
		d := mustParse(t, content, Options{EdgeList: true, MayLackHeader: true})
		from, to, found := d.Ends()
		if got := fmt.Sprint(d.Texts(from, nil), d.Texts(to, nil)); !found || got != want {
			t.Errorf("%q: got %s, %v", content, got, found)
		}
	}
}
