package table

import (
	"bytes"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

var (
	formats = []Format{CSV, Parquet}
	mixed   = []Column{
		{Name: "z", Kind: Int}, {Name: "x"}, {Name: "kind", Kind: Label, Levels: []string{"stay", "a,b"}},
		{Name: "note", Kind: Text},
	}
)

func awkward() *Batch {
	b, nan := NewBatch(mixed), math.NaN()
	b.Numbers[0] = []float64{1e15, -2, nan, 0, 1}
	b.Numbers[1] = []float64{0.1, math.Copysign(0, -1), nan, math.Inf(1), -1.5e-9}
	b.Numbers[2] = []float64{0, 1, nan, 0, 0}
	b.Texts[3] = []string{"=1+1", "'=x", "", "Peña \"P\"", "'t"}
	return b
}

// ledger has 16 columns, 11 of them full-length fractions.
func ledger(rows int) *Batch {
	columns := []Column{
		{Name: "run", Kind: Int}, {Name: "agent", Kind: Int}, {Name: "t", Kind: Int}, {Name: "worthwhile", Kind: Int},
		mixed[2],
	}
	for _, name := range "abcdefghijk" {
		columns = append(columns, Column{Name: string(name)})
	}
	b, random := NewBatch(columns), rand.New(rand.NewPCG(1, 2))
	for row := range rows {
		for i, x := range []int{1, row % 1000, row / 1000, row % 2, row % 2} {
			b.Numbers[i] = append(b.Numbers[i], float64(x))
		}
		for i := 5; i < len(columns); i++ {
			b.Numbers[i] = append(b.Numbers[i], random.NormFloat64())
		}
	}
	return b
}

// encode writes b in batches of step rows, through one batch that it reuses.
func encode(t testing.TB, f Format, b *Batch, step, workers int) []byte {
	var out bytes.Buffer
	w, part := NewWriter(&out, f, b.Columns, workers), NewBatch(b.Columns)
	for from := 0; from < b.Len(); from += step {
		part.Reset()
		(&chunker{chunk: part}).take(b, from, min(from+step, b.Len()))
		if err := w.Write(part); err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func save(t testing.TB, f Format, content []byte) string {
	path := filepath.Join(t.TempDir(), "t."+string(f))
	if err := os.WriteFile(path, content, 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func readsBack(path string, want *Batch) error {
	got := NewBatch(want.Columns)
	if err := Read(path, want.Columns, func(b *Batch) error { got.Append(b); return nil }); err != nil {
		return err
	}
	same := func(x, y float64) bool { return x == y || math.IsNaN(x) && math.IsNaN(y) }
	for i, column := range want.Columns {
		if !slices.EqualFunc(got.Numbers[i], want.Numbers[i], same) || !slices.Equal(got.Texts[i], want.Texts[i]) {
			return errors.New(path + " differs in column " + column.Name)
		}
	}
	return nil
}

func TestCSVSpelling(t *testing.T) {
	const want = "z,x,kind,note\n1000000000000000,0.1,stay,'=1+1\n-2,0,\"a,b\",''=x\n,,,\n0,Inf,stay,\"Peña " +
		"\"\"P\"\"\"\n1,-1.5e-09,stay,'t\n"
	if got := string(encode(t, CSV, awkward(), 2, 1)); got != want {
		t.Errorf("got\n%s", got)
	}
}

func TestAnyValuesReadBack(t *testing.T) {
	number := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{math.NaN(), math.Inf(1), math.Inf(-1)}))
	words := rapid.StringOf(rapid.RuneFrom([]rune("'=+-@\t\r\n\",; aé")))
	rapid.Check(t, func(r *rapid.T) {
		rows := rapid.IntRange(0, 20).Draw(r, "rows")
		b := NewBatch([]Column{{Name: "-note", Kind: Text}, {Name: "x"}}[:rapid.IntRange(1, 2).Draw(r, "columns")])
		b.Texts[0] = rapid.SliceOfN(words, rows, rows).Draw(r, "texts")
		if len(b.Columns) > 1 {
			b.Numbers[1] = rapid.SliceOfN(number, rows, rows).Draw(r, "numbers")
		}
		for _, f := range formats {
			if err := readsBack(save(t, f, encode(t, f, b, 3, 2)), b); err != nil {
				r.Fatal(err)
			}
		}
	})
}

func TestBytesDependOnlyOnRows(t *testing.T) {
	for f, rows := range map[Format]int{CSV: 20_000, Parquet: 150_000} { // several chunks, and two row groups
		b := ledger(rows)
		b.Numbers[4][7], b.Numbers[6][rows-1] = math.NaN(), math.NaN()
		want := encode(t, f, b, 100_000, 1)
		if !bytes.Equal(encode(t, f, b, 7, 5), want) {
			t.Errorf("%s depends on batches or workers", f)
		}
		if err := readsBack(save(t, f, want), b); err != nil {
			t.Error(err)
		}
	}
}

type failingWriter struct{}

func (failingWriter) Write([]byte) (int, error) { return 0, io.ErrShortWrite }

func TestWriteFailuresAreReported(t *testing.T) {
	for _, f := range formats {
		w := NewWriter(failingWriter{}, f, mixed, 2)
		if err := errors.Join(w.Write(awkward()), w.Close()); !errors.Is(err, io.ErrShortWrite) {
			t.Errorf("%s: got %v", f, err)
		}
		for _, spoil := range []func(*Batch){
			func(b *Batch) { b.Numbers[0][0] = 0.5 },
			func(b *Batch) { b.Numbers[2][0] = 2 },
			func(b *Batch) { b.Texts[3] = nil },
		} {
			b, w := awkward(), NewWriter(io.Discard, f, mixed, 2)
			spoil(b)
			if errors.Join(w.Write(b), w.Close()) == nil {
				t.Errorf("%s took %v", f, b)
			}
		}
	}
}

func TestReadRefusesOtherFiles(t *testing.T) {
	for _, f := range formats {
		whole := encode(t, f, awkward(), 5, 1)
		for path, b := range map[string]*Batch{
			save(t, f, whole[:len(whole)-2]): awkward(), save(t, f, whole): ledger(1),
		} {
			if err := readsBack(path, b); err == nil || !strings.Contains(err.Error(), "damaged") {
				t.Errorf("%s: got %v", f, err)
			}
		}
	}
}

func TestHyparquetReadsParquet(t *testing.T) {
	folder := os.Getenv("WORTHWHILE_HYPARQUET")
	if folder == "" {
		t.Skip("needs Node: run npm install --prefix DIR hyparquet@1.33.0 and set WORTHWHILE_HYPARQUET=DIR")
	}
	const script = `
		import { asyncBufferFromFile, parquetReadObjects } from 'hyparquet'
		const read = async path => parquetReadObjects({ file: await asyncBufferFromFile(path) })
		const [small, large, empty] = await Promise.all(process.argv.slice(1).map(read))
		const show = (_, v) => typeof v == 'bigint' ? v + 'n' : v === Infinity ? 'inf' : Object.is(v, -0) ? '-0' : v
		for (const row of small) console.log(JSON.stringify(row, show))
		console.log(large.length, large.at(-1).t, large.at(-1).kind, empty.length)`
	const want = `{"z":"1000000000000000n","x":0.1,"kind":"stay","note":"=1+1"}
{"z":"-2n","x":0,"kind":"a,b","note":"'=x"}
{"z":null,"x":null,"kind":null,"note":null}
{"z":"0n","x":"inf","kind":"stay","note":"Peña \"P\""}
{"z":"1n","x":-1.5e-9,"kind":"stay","note":"'t"}
150000 149n a,b 0
`
	node := exec.Command("node", "--input-type=module", "--eval", script)
	for _, b := range []*Batch{awkward(), ledger(150_000), ledger(0)} {
		node.Args = append(node.Args, save(t, Parquet, encode(t, Parquet, b, 1000, 2)))
	}
	node.Dir = folder
	if got, err := node.CombinedOutput(); err != nil || string(got) != want {
		t.Errorf("got %v\n%s", err, got)
	}
}

func BenchmarkLedger(b *testing.B) {
	const batches = 100
	rows := ledger(10_000)
	for _, f := range formats {
		b.Run(string(f), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				w := NewWriter(io.Discard, f, rows.Columns, 2)
				for range batches {
					_ = w.Write(rows)
				}
				if err := w.Close(); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.N*batches*rows.Len())/b.Elapsed().Seconds(), "rows/s")
		})
	}
}

func BenchmarkSmallTable(b *testing.B) {
	rows := ledger(10)
	for _, f := range formats {
		b.Run(string(f), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				encode(b, f, rows, 10, 2)
			}
		})
	}
}
