package table

import (
	"math"
	"slices"
	"time"
)

// mostPeriods is the most that a run can have.
const mostPeriods = 100_000_000

// Periods turns a column of times, in the given rows or in all if rows is nil, into counts of periods since the
// earliest. Times are numbers or dates, in any order and with any repeats. A period is their least spacing, or,
// if other spacings are no multiple of that, the longest step that fits them all.
func (d *Data) Periods(column int, rows []int) ([]int, error) {
	return d.PeriodsInOrder(column, rows, d.dateOrder)
}

// PeriodsInOrder is Periods with a given reading of dates such as 01/02/2024.
func (d *Data) PeriodsInOrder(column int, rows []int, order DateOrder) ([]int, error) {
	times, dated, err := d.times(column, rows, order)
	if err != nil || len(times) == 0 {
		return nil, err
	}
	distinct := slices.Clone(times)
	slices.Sort(distinct)
	distinct = slices.Compact(distinct)
	var scale []float64
	if dated {
		scale = calendarScale(distinct, true)
	} else {
		scale = d.serialScale(distinct)
	}
	divisible := scale != nil // a second would fit any times of day, and is seldom what is meant
	if scale == nil {
		scale = distinct
	}
	counts, uneven := countSteps(scale, divisible)
	rowOf := func(k int) int { return pick(rows, slices.Index(times, distinct[k])) }
	if last := len(distinct) - 1; uneven > 0 {
		row, before := rowOf(uneven), rowOf(uneven-1)
		return nil, d.CellError(row, column, "the times are not evenly spaced: %s is no whole number of periods after "+
			"%s on %s; add a column that numbers the periods",
			quote(d.Text(row, column)), quote(d.Text(before, column)), d.Place(before))
	} else if !(counts[last] <= mostPeriods) {
		return nil, d.CellError(rowOf(last), column, "%s is more than %d periods after the earliest time, %s; "+
			"add a column that numbers the periods",
			quote(d.Text(rowOf(last), column)), mostPeriods, quote(d.Text(rowOf(0), column)))
	}
	periods, k := make([]int, len(times)), 0
	for i, t := range times {
		if k+1 < len(distinct) && distinct[k+1] == t {
			k++
		} else if distinct[k] != t {
			k, _ = slices.BinarySearch(distinct, t)
		}
		periods[i] = int(counts[k])
	}
	return periods, nil
}

// calendarScale returns ascending moments as counts of months or days, or nil if their times of day differ.
// Unless they are surely dates, they count in months only if they keep exactly to one day of the month.
func calendarScale(moments []float64, surelyDates bool) []float64 {
	days := make([]float64, len(moments))
	for i, moment := range moments {
		days[i] = (moment - moments[0]) / secondsPerDay
		if days[i] != math.Floor(days[i]) {
			return nil
		}
	}
	// Months differ in length, and a market's last day of each month moves by a few days.
	const shortestMonth = 24
	least := leastGap(days)
	if least < shortestMonth {
		return days
	}
	months := make([]float64, len(moments))
	sameDay, monthEnds, firstDay := true, true, time.Unix(int64(moments[0]), 0).UTC().Day()
	for i, moment := range moments {
		year, month, day := time.Unix(int64(moment), 0).UTC().Date()
		months[i] = float64(12*year + int(month))
		sameDay, monthEnds = sameDay && day == firstDay, monthEnds && day == daysIn(year, int(month))
	}
	if sameDay || monthEnds || surelyDates && commonStep(days) < least && leastGap(months) > 0 {
		return months
	}
	return days
}

// serialScale is calendarScale for numbers that may be a spreadsheet's dates, not shown as such.
func (d *Data) serialScale(numbers []float64) []float64 {
	const year1927, year2119, year1970 = 10_000, 80_000, 25569
	if numbers[0] < year1927 || numbers[len(numbers)-1] > year2119 || !areWhole(numbers) {
		return numbers
	}
	moments := make([]float64, len(numbers))
	for i, days := range numbers {
		moments[i] = (days + d.serialShift - year1970) * secondsPerDay
	}
	return calendarScale(moments, d.workbook)
}

// countSteps returns the steps from the first of some ascending times to each. If divisible, whole numbers may
// have a step shorter than their least spacing. uneven is the first time that fits no step, or 0.
func countSteps(times []float64, divisible bool) (counts []float64, uneven int) {
	step, tolerance := leastGap(times), 1e-6
	switch whole := areWhole(times); {
	case whole && divisible:
		step = commonStep(times)
	case !whole: // 2020.08, 2020.17, 2020.25 are rounded twelfths
		sum, count := 0.0, 0.0
		for i := 1; i < len(times); i++ {
			if gap := times[i] - times[i-1]; gap < 1.2*step {
				sum, count = sum+gap, count+1
			}
		}
		step, tolerance = sum/count, 0.12
	}
	counts = make([]float64, len(times))
	for i := 1; i < len(times); i++ {
		steps := (times[i] - times[i-1]) / step
		if !(math.Abs(steps-math.Round(steps)) <= tolerance) {
			return nil, i
		}
		counts[i] = counts[i-1] + math.Round(steps)
	}
	return counts, 0
}

func areWhole(numbers []float64) bool {
	return !slices.ContainsFunc(numbers, func(x float64) bool { return x != math.Floor(x) || math.Abs(x) > 1<<61 })
}

func leastGap(ascending []float64) float64 {
	least := math.Inf(1)
	for i := 1; i < len(ascending); i++ {
		least = min(least, ascending[i]-ascending[i-1])
	}
	return least
}

// commonStep is the greatest common divisor of the gaps between ascending whole numbers.
func commonStep(ascending []float64) float64 {
	var step int64
	for i := 1; i < len(ascending) && step != 1; i++ {
		for gap := int64(ascending[i] - ascending[i-1]); gap != 0; {
			step, gap = gap, step%gap
		}
	}
	return float64(step)
}
