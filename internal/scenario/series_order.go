package scenario

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/worthwhile-sim/worthwhile/internal/files/table"
)

// checkRowOrder warns if the file's own times disagree with the counting of its rows as periods.
func (d *Data) checkRowOrder(valueColumn int, rows []int, periods int) []string {
	column, offsets := d.findTimes(valueColumn, rows)
	if column >= 0 {
		if fault := d.describeDisorder(column, offsets, rows, periods); fault != "" {
			return []string{fault}
		}
	}
	if slices.Contains(d.Names, "t") && !d.Counts("t", rows[:periods]) {
		return []string{"the column t is not read: the first kept row is period 1, the next period 2, and so on; " +
			`pick rows with where, or place them with period = "t"`}
	}
	return nil
}

// describeDisorder says how offsets, those of a column in some rows, fail to count 0, 1, 2; or returns "".
func (d *Data) describeDisorder(column int, offsets, rows []int, periods int) string {
	say := func(fault string, first, second int, cure string) string {
		return fmt.Sprintf("the column %s of %s %s (%.40q on %s, %.40q on %s), but each row is taken as "+
			"the next period; %s", d.Names[column], d.File, fault, d.Text(rows[first], column), d.Place(rows[first]),
			d.Text(rows[second], column), d.Place(rows[second]), cure)
	}
	cure := fmt.Sprintf("to place the rows by their times, add period = %q", d.Names[column])
	if d.yearColumn(column) >= 0 {
		cure = "to place the rows by their times, give the file one column of dates and name it in period"
	}
	if first, second := findRepeat(offsets); second > 0 {
		return say("repeats a time", first, second, "pick one series with where, and "+cure)
	}
	for i := 1; i < len(offsets); i++ {
		if offsets[i] < offsets[i-1] && offsets[0] == slices.Max(offsets) {
			return say("runs newest first", i-1, i, cure)
		} else if offsets[i] < offsets[i-1] {
			return say("is out of order", i-1, i, cure)
		}
	}
	for i := 1; i < periods; i++ {
		if offsets[i] > offsets[i-1]+1 {
			return say("skips a time", i-1, i, cure)
		}
	}
	return ""
}

// The words that name a column of times.
var (
	yearWords    = []string{"year", "yr", "jahr", "année", "annee", "año", "anno", "ano", "jaar"}
	monthWords   = []string{"month", "monat", "mois", "mes"}
	dayWords     = []string{"day", "tag", "jour", "día"}
	quarterWords = []string{"quarter", "qtr", "quartal", "trimestre"}
	partWords    = slices.Concat(monthWords, dayWords, quarterWords, []string{"week", "woche"})
	timeWords    = []string{
		"date", "datum", "fecha", "time", "timestamp", "zeit", "period", "periode", "wave", "round", "t",
	}
)

// findTimes returns the column that most plainly holds times, and its periods in the rows; or else -1.
func (d *Data) findTimes(valueColumn int, rows []int) (column int, offsets []int) {
	named := func(words []string) func(int) bool {
		return func(column int) bool { return slices.Contains(words, d.Names[column]) }
	}
	for _, isLikely := range []func(column int) bool{
		func(column int) bool { return d.HoldsDates(column, rows) },
		func(column int) bool { return d.yearColumn(column) >= 0 },
		named(yearWords), named(timeWords), named(partWords),
		func(column int) bool {
			return slices.ContainsFunc(strings.Split(d.Names[column], "_"), func(word string) bool {
				return word == "date" || word == "year" || word == "period"
			}) && column < valueColumn
		},
	} {
		found := -1
		for column := range d.Names {
			if column == valueColumn || !isLikely(column) {
				continue
			}
			// Of several, such as a date and the date of a revision, the one that varies most is meant.
			if own := d.likelyPeriods(column, rows); own != nil && (found < 0 || changes(own) > changes(offsets)) {
				found, offsets = column, own
			}
		}
		if found >= 0 {
			return found, offsets
		}
	}
	return -1, nil
}

// changes counts the offsets that differ from the one before.
func changes(offsets []int) int { return len(slices.Compact(slices.Clone(offsets))) }

// yearColumn returns the column of years, if there is one and the given column numbers their parts; or else -1.
func (d *Data) yearColumn(part int) int {
	if !slices.Contains(partWords, d.Names[part]) || d.HoldsDates(part, nil) {
		return -1
	}
	return slices.IndexFunc(d.Names, func(name string) bool { return slices.Contains(yearWords, name) })
}

// likelyPeriods is Periods for a column that nobody named: it asks no question, and returns nil for an error.
func (d *Data) likelyPeriods(column int, rows []int) []int {
	offsets, err := d.Periods(column, rows)
	if errors.Is(err, table.ErrDateOrder) {
		offsets, _ = d.PeriodsInOrder(column, rows, table.DayFirst)
		other, _ := d.PeriodsInOrder(column, rows, table.MonthFirst)
		if offsets == nil || other != nil && slices.Max(other) < slices.Max(offsets) {
			offsets = other
		}
	}
	if year := d.yearColumn(column); year >= 0 && offsets != nil {
		month := slices.IndexFunc(d.Names, func(name string) bool { return slices.Contains(monthWords, name) })
		if month >= 0 && slices.Contains(dayWords, d.Names[column]) {
			return d.calendarDays(year, month, column, rows)
		}
		if calendar := d.calendarParts(year, column, rows); calendar != nil {
			return calendar
		}
		years, err := d.Periods(year, rows)
		parts := slices.Max(offsets) + 1
		if err != nil || parts*slices.Max(years) > MaxPeriods {
			return nil
		}
		for i := range offsets {
			offsets[i] += parts * years[i]
		}
	}
	return offsets
}

// calendarDays counts the days since the earliest, for dates that stand in three columns. It returns nil if they
// are not numbers, or if no month has two, since the months or the years then tell more.
func (d *Data) calendarDays(year, month, day int, rows []int) []int {
	years, err1 := d.Numbers(year, rows)
	months, err2 := d.Numbers(month, rows)
	days, err3 := d.Numbers(day, rows)
	if errors.Join(err1, err2, err3) != nil {
		return nil
	}
	offsets, daily := make([]int, len(rows)), false
	for i := range offsets {
		date := time.Date(int(years[i]), time.Month(months[i]), int(days[i]), 0, 0, 0, 0, time.UTC)
		offsets[i] = int(date.Unix() / (24 * 60 * 60))
		daily = daily || i > 0 && months[i] == months[i-1] && days[i] != days[i-1]
	}
	if !daily {
		return nil
	}
	return stepsFromEarliest(offsets)
}

// calendarParts counts months or quarters since the earliest. It returns nil for other parts of a year,
// and unless all are numbers.
func (d *Data) calendarParts(year, part int, rows []int) []int {
	perYear := 12
	if slices.Contains(quarterWords, d.Names[part]) {
		perYear = 4
	} else if !slices.Contains(monthWords, d.Names[part]) {
		return nil
	}
	years, err1 := d.Numbers(year, rows)
	parts, err2 := d.Numbers(part, rows)
	if errors.Join(err1, err2) != nil || slices.Max(parts) > float64(perYear) {
		return nil
	}
	offsets := make([]int, len(rows))
	for i := range offsets {
		offsets[i] = int(years[i])*perYear + int(parts[i])
	}
	return stepsFromEarliest(offsets)
}

// stepsFromEarliest counts times from the earliest, in the longest step that fits them all. It returns
// nil if they lie too far apart.
func stepsFromEarliest(offsets []int) []int {
	earliest := slices.Min(offsets)
	if span := slices.Max(offsets) - earliest; span < 0 || span > MaxPeriods {
		return nil
	}
	step := 0 // the greatest common divisor
	for i := range offsets {
		offsets[i] -= earliest
		for rest := offsets[i]; rest != 0; {
			step, rest = rest, step%rest
		}
	}
	for i := range offsets {
		offsets[i] /= max(step, 1)
	}
	return offsets
}
