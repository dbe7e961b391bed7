package table

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

// timeColumn makes a table of the times between the bars.
func timeColumn(t testing.TB, times string, o Options) *Data {
	o.Delimiter = "tab"
	return mustParse(t, "when\tx\n"+strings.ReplaceAll(times, "|", "\t1\n")+"\t1\n", o)
}

func TestDatesAsPeopleWriteThem(t *testing.T) {
	for want, cells := range map[string]string{
		"2024-03-15 00:00:00": "2024-03-15|2024/3/15|2024.03.15|20240315|15/03/2024|15.3.2024|15-03-24|3/15/2024|" +
			"15 March 2024|15-Mar-24|15mar2024|March 15, 2024|Friday, 15th of March 2024|15. März 2024|2024-Mar-15|" +
			"15 de marzo de 2024|2024-03-15T00:00:00Z|3/15/2024 12:00 AM",
		"2024-03-15 14:30:00": "2024-03-15 14:30|2024-03-15T14:30:00.000+01:00|3/15/2024 2:30:00 PM",
		"2024-10-01 00:00:00": "2024-10|2024M10|2024m10|2024-M10|10/2024|10.2024|2024.10|2024.1|202410|Oct " +
			"2024|Oct-24|" +
			"2024 OCT|Okt. 2024|2024Q4|2024-Q4|2024 q4|Q4 2024|4Q24|2024:Q4|2024T4|4th quarter 2024",
		"2024-07-01 00:00:00": "2024H2|2024-S2|2024-W27|juillet 2024",
		"1975-01-01 00:00:00": "1975|Jan-75|1/1/75",
	} {
		for cell := range strings.SplitSeq(cells, "|") {
			start, _, err := new(Data).DateSpan(cell)
			if got := time.Unix(int64(start), 0).UTC().Format(time.DateTime); err != nil || got != want {
				t.Errorf("%s: got %s, %v", cell, got, err)
			}
		}
	}
	const others = "|12|2024.5|-2024|2024-13|2023-02-29|31/31/2024|2024Q5|2023-W53|north|1.2.3|Market 2024|2024,10|1:2"
	for cell := range strings.SplitSeq(others, "|") {
		if d, ok := parseDate(cell); ok {
			t.Errorf("%q was read as %+v", cell, d)
		}
	}
}

func TestPeriods(t *testing.T) {
	for times, want := range map[string]string{
		"3|1|2|1":                          "[2 0 1 0]",
		"7":                                "[0]",
		"2024-01-01":                       "[0]",
		"1990|2000|1995|2010":              "[0 2 1 4]",
		"45292|45323|45352|45413":          "[0 1 2 4]",
		"45000|45030|45065":                "[0 6 13]",
		"2000|2002|2005":                   "[0 2 5]",
		"0.1|0.2|0.3|0.7":                  "[0 1 2 6]",
		"2020|2020.25|2021":                "[0 1 4]",
		"2020.83|2020.92|2021|2021.17":     "[0 1 2 4]",
		"2024-02-28|2024-03-01|2024-02-29": "[0 2 1]",
		"2023-12-25|2024-01-01|2024-01-15": "[0 1 3]",
		"2024-01-01|2024-01-29|2024-02-26": "[0 1 2]",
		"2024-03-01|2024-02-01|2023-12-01": "[3 2 0]",
		"2023-12-31|2024-01-31|2024-02-29": "[0 1 2]",
		"2024-01-31|2024-02-29|2024-03-28": "[0 1 2]",
		"2023-09-30|2023-12-31|2024-06-30": "[0 1 3]",
		"2019-07-01|2020-07-01|2022-07-01": "[0 1 3]",
		"2023Q4|2024Q1|2024Q3":             "[0 1 3]",
		"2020-W52|2020-W53|2021-W01":       "[0 1 2]",
		"202311|202312|202401":             "[0 1 2]",
		"20231231|20240101|20240103":       "[0 1 3]",
		"11.2023|12.2023|01.2024":          "[0 1 2]",
		"01.12.2023|01.01.2024|01.03.2024": "[0 1 3]",
		"11/01/2024|12/01/2024|14/01/2024": "[0 1 3]",
		"01/11/2024|01/12/2024|01/14/2024": "[0 1 3]",

		"2024-01-01 23:00|2024-01-02 00:00|2024-01-02 02:00": "[0 1 3]",
		"2024-01-01 20:13|2024-01-02 21:40|2024-01-03 19:05": "line 3, column when: the times are not evenly",

		"01/02/2024|02/02/2024": `line 2, column when: "01/02/2024" is ambiguous`,
		"13/01/2024|01/14/2024": `line 3, column when: "01/14/2024" has the month first`,
		"2024-01-01|NA":         "line 3, column when: the time is missing",
		"1|2|":                  "line 4, column when: the time is missing",
		"2024-01-01|soon":       `line 3, column when: "soon" is not a date`,
		"2024-01-01|5":          `line 3, column when: "5" is not a date`,
		"2024|2024Q2":           "different lengths",
		"0.5|1|1.75":            "not evenly",
		"0|1|1e12":              "more than 100000000 periods",
	} {
		if got := fmt.Sprint(timeColumn(t, times, Options{}).Periods(0, nil)); !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", times, got, want)
		}
	}
}

func TestDayAndMonthAreSettledByTheKeyOrTheWholeColumn(t *testing.T) {
	const times = "01/02/2024|02/02/2024|01/03/2024"
	for order, want := range map[DateOrder]string{DayFirst: "[0 1 29] <nil>", MonthFirst: "[0 31 1] <nil>"} {
		if got := fmt.Sprint(timeColumn(t, times, Options{Dates: order}).Periods(0, nil)); got != want {
			t.Errorf("order %d: got %s", order, got)
		}
	}
	if got := fmt.Sprint(timeColumn(t, times+"|13/03/2024", Options{}).Periods(0,
		[]int{2, 1, 0})); got != "[29 1 0] <nil>" {
		t.Errorf("got %s", got)
	}
}

func TestPeriodsRecoverTheStepsOfTheCalendar(t *testing.T) {
	rapid.Check(t, func(t2 *rapid.T) {
		step := rapid.SampledFrom([][2]int{{0, 1}, {0, 7}, {0, 14}, {1, 0}, {3, 0}, {12, 0}}).Draw(t2, "months, days")
		want := append(rapid.SliceOf(rapid.IntRange(0, 60)).Draw(t2, "periods"), 1, 0)
		first := time.Date(1990, rapid.SampledFrom([]time.Month{1, 2, 7, 12}).Draw(t2, "month"),
			rapid.IntRange(1, 28).Draw(t2, "day"), 0, 0, 0, 0, time.UTC)
		var cells []string
		for _, n := range want {
			cells = append(cells, first.AddDate(0, n*step[0], n*step[1]).Format("2 Jan 2006"))
		}
		got, err := timeColumn(t, strings.Join(cells, "|"), Options{}).Periods(0, nil)
		if fmt.Sprint(got) != fmt.Sprint(want) {
			t2.Fatalf("%v: got %v, %v", cells, got, err)
		}
	})
}

func BenchmarkPanelOfFiveMillionRows(b *testing.B) {
	raw := []byte("firm,month,staff\n")
	for i := range 5_000_000 {
		raw = fmt.Appendf(raw, "%d,%d-%02d-01,%d\n", i/100, 2000+i%100/12, 1+i%100%12, i%977)
	}
	b.ReportAllocs()
	for b.Loop() {
		d, _ := Parse("d.csv", raw, Options{})
		if _, err := d.Periods(1, nil); err != nil {
			b.Fatal(err)
		}
	}
}
