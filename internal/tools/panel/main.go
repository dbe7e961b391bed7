// Command panel computes the targets of the study of Spanish firms from a panel
// with the columns firm, year and n (log employment), and prints them as TOML.
//
//	go run ./internal/tools/panel Snmesp.csv
package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/worthwhile-sim/worthwhile/internal/files/table"
)

func main() {
	if err := run(os.Args[1:], os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(2)
	}
}

func run(args []string, out io.Writer) error {
	if len(args) != 1 {
		return errors.New("name one file, with the columns firm, year and n (log employment)")
	}
	raw, err := os.ReadFile(args[0])
	if err != nil {
		return err
	}
	records, err := readPanel(args[0], raw)
	if err != nil {
		return err
	}
	changes := changesOf(records)
	values, covariance, firms := jackknife(changes)
	if firms < 3 || math.IsNaN(covariance.Trace()) {
		return fmt.Errorf("%s has too few firms, large firms or consecutive years for all the moments", args[0])
	}
	fmt.Fprintf(out, "# %d yearly changes of %d firms, with standard errors clustered by firm.\n", len(changes), firms)
	printTargets(out, values, covariance)
	return nil
}

type firmYear struct {
	firm string
	year float64
}

// record is a row of the panel.
type record struct {
	firmYear
	logEmployment float64
}

func readPanel(file string, raw []byte) (records []record, err error) {
	data, err := table.Parse(file, raw, table.Options{})
	if err != nil {
		return nil, err
	}
	firm, year, n := slices.Index(data.Names, "firm"), slices.Index(data.Names, "year"), slices.Index(data.Names, "n")
	if min(firm, year, n) < 0 {
		return nil, fmt.Errorf("%s needs the columns firm, year and n (log employment), and has %s", file,
			strings.Join(data.Names, ", "))
	}
	years, yearErr := data.Numbers(year, nil)
	logs, logErr := data.Numbers(n, nil)
	if err := errors.Join(yearErr, logErr); err != nil {
		return nil, err
	}
	seen := map[firmYear]bool{}
	for row, name := range data.Texts(firm, nil) {
		key := firmYear{name, years[row]}
		if seen[key] {
			return nil, fmt.Errorf("%s:%d: firm %s has two rows for %g", file, data.Line(row), name, key.year)
		}
		seen[key], records = true, append(records, record{key, logs[row]})
	}
	return records, nil
}

func printTargets(out io.Writer, values []float64, covariance *mat.SymDense) {
	se := func(i int) float64 { return math.Sqrt(covariance.At(i, i)) }
	fmt.Fprintln(out, "[calibrate.targets]")
	for i, m := range moments {
		var correlations []string
		for k := range i {
			correlations = append(correlations,
				fmt.Sprintf("%s = %.3f", moments[k].name, covariance.At(i, k)/se(i)/se(k)))
		}
		fmt.Fprintf(out, "%s = { value = %.4f, se = %.4f", m.name, values[i], se(i))
		if i > 0 {
			fmt.Fprintf(out, ", correlation = { %s }", strings.Join(correlations, ", "))
		}
		fmt.Fprintln(out, " }")
	}
}
