package table

import (
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// A date is a stretch of the calendar, as a cell or a formula names it.
type date struct {
	year, month, day int
	second           float64 // of the day
	unit             unit
	// swappable marks 01/02/2024, which is held day first, and may be invalid so.
	swappable bool
	dotted    bool // 01.02.2024
}

// unit is how long a date lasts.
type unit uint8

const (
	oneDay unit = iota
	oneSecond
	oneWeek
	oneMonth
	oneQuarter
	halfYear
	oneYear
)

const secondsPerDay = 24 * 60 * 60

// start is the date's first moment, in seconds from 1970.
func (d date) start() float64 {
	return float64(time.Date(d.year, time.Month(d.month), d.day, 0, 0, 0, 0, time.UTC).Unix()) + d.second
}

// end is the first moment after the date.
func (d date) end() float64 {
	d.second += [...]float64{oneSecond: 1, oneYear: 0}[d.unit]
	d.day += [...]int{oneDay: 1, oneWeek: 7, oneYear: 0}[d.unit]
	d.month += [...]int{oneMonth: 1, oneQuarter: 3, halfYear: 6, oneYear: 12}[d.unit]
	return d.start()
}

func (d date) swapped() date {
	d.day, d.month = d.month, d.day
	return d
}

func (d date) exists() bool {
	return 1 <= d.month && d.month <= 12 && 1 <= d.day && (d.day <= 28 || d.day <= daysIn(d.year, d.month))
}

func daysIn(year, month int) int {
	return time.Date(year, time.Month(month)+1, 0, 0, 0, 0, 0, time.UTC).Day()
}

// A dateField is a run of digits or of letters.
type dateField struct {
	text   string
	number int
}

// parseDate reads a date as people write it. A time zone is ignored, so the time is that of the local clock.
func parseDate(cell string) (d date, ok bool) {
	cell, second, timed := cutClock(cell)
	var fields [4]dateField
	var shape [4]byte // for each field: Y for 4 digits, n for 1 or 2, # for other numbers, w for a word
	count := 0
	for rest := cell; rest != ""; rest = strings.TrimLeft(rest, " -/.,:_–\u00a0") {
		f, kind := cutDateField(rest)
		if kind == 0 || count == len(fields) {
			return d, false
		}
		rest = rest[len(f.text):]
		if kind != 'w' || !isDateFiller(f.text) {
			fields[count], shape[count] = f, kind
			count++
		}
	}
	d, ok = arrangeDate(string(shape[:count]), &fields, cell)
	if timed {
		ok = ok && d.unit == oneDay
		d.second, d.unit = second, oneSecond
	}
	return d, ok && (d.exists() || d.swappable && d.swapped().exists())
}

func cutDateField(s string) (f dateField, kind byte) {
	n := 0
	for ; n < len(s) && n < 9 && '0' <= s[n] && s[n] <= '9'; n++ {
		f.number = 10*f.number + int(s[n]-'0')
	}
	switch {
	case n == 0:
		n, kind = len(s)-len(strings.TrimLeftFunc(s, unicode.IsLetter)), 'w'
	case n <= 2:
		kind = 'n'
	case n == 4 && 1000 <= f.number && f.number < 3000:
		kind = 'Y'
	default:
		kind = '#'
	}
	if n == 0 {
		return f, 0
	}
	f.text = s[:n]
	return f, kind
}

// isDateFiller reports the words of "Monday, 1st of March" that say nothing of the date.
func isDateFiller(word string) bool {
	if len(word) < 2 {
		return false
	}
	word = strings.ToLower(word)
	startsWithWord := func(day string) bool { return len(word) >= 3 && strings.HasPrefix(day, word) }
	return slices.Contains([]string{"st", "nd", "rd", "th", "of", "de"}, word) || slices.ContainsFunc(
		[]string{"monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"}, startsWithWord)
}

// arrangeDate gives each field its meaning, by the shape that parseDate found.
func arrangeDate(shape string, f *[4]dateField, cell string) (date, bool) {
	a, b, c := f[0].number, f[1].number, f[2].number
	switch shape {
	case "Y":
		return date{year: a, month: 1, day: 1, unit: oneYear}, len(cell) == 4
	case "#":
		if len(cell) == 6 {
			return date{year: a / 100, month: a % 100, day: 1, unit: oneMonth}, isRecentYear(a / 100)
		}
		return date{year: a / 10000, month: a / 100 % 100, day: a % 100}, len(cell) == 8 && isRecentYear(a/10000)
	case "Yn":
		if cell[4:] == ".1" { // 2020.10, after a spreadsheet took it for a number
			b = 10
		}
		isMonth := cell[4] == '-' || cell[4] == '/' || cell[4] == '.' && (len(f[1].text) == 2 || b == 10)
		return date{year: a, month: b, day: 1, unit: oneMonth}, isMonth
	case "nY":
		return date{year: b, month: a, day: 1, unit: oneMonth}, !strings.Contains(cell, ",")
	case "Ynn":
		return date{year: a, month: b, day: c}, true
	case "nnY", "nnn":
		dotted := strings.Contains(cell, ".")
		return date{year: fullYear(c), month: b, day: a, swappable: true, dotted: dotted}, len(f[2].text) > 1
	case "wY", "wn":
		return date{year: fullYear(b), month: monthNamed(f[0].text), day: 1, unit: oneMonth}, len(f[1].text) > 1
	case "Yw":
		return date{year: a, month: monthNamed(f[1].text), day: 1, unit: oneMonth}, true
	case "Ywn":
		if month := monthNamed(f[1].text); month > 0 {
			return date{year: a, month: month, day: c}, true
		}
		return partOfYear(a, f[1].text, c)
	case "nwY", "nwn":
		if month := monthNamed(f[1].text); month > 0 {
			return date{year: fullYear(c), month: month, day: a}, len(f[2].text) > 1
		}
		d, ok := partOfYear(fullYear(c), f[1].text, a)
		return d, ok && len(f[2].text) > 1
	case "wnY", "wnn":
		if month := monthNamed(f[0].text); month > 0 {
			return date{year: fullYear(c), month: month, day: b}, len(f[2].text) > 1
		}
		d, ok := partOfYear(fullYear(c), f[0].text, b)
		return d, ok && len(f[2].text) > 1
	}
	return date{}, false
}

func isRecentYear(year int) bool { return 1800 <= year && year <= 2200 }

// fullYear takes a year of two digits to lie from 1950 to 2049.
func fullYear(year int) int {
	if year >= 100 {
		return year
	}
	return 1950 + (year+50)%100
}

// partOfYear reads the M03, Q1, H2 or W05 of a year. Weeks are those of ISO 8601.
func partOfYear(year int, letter string, n int) (date, bool) {
	switch strings.ToLower(letter) {
	case "m":
		return date{year: year, month: n, day: 1, unit: oneMonth}, true
	case "q", "t", "qtr", "quarter", "quartal":
		return date{year: year, month: 3*n - 2, day: 1, unit: oneQuarter}, true
	case "h", "s":
		return date{year: year, month: 6*n - 5, day: 1, unit: halfYear}, true
	case "w", "week":
		fourth := time.Date(year, time.January, 4, 0, 0, 0, 0, time.UTC) // always in week 1
		monday := fourth.AddDate(0, 0, 7*(n-1)-(int(fourth.Weekday())+6)%7)
		_, week := monday.ISOWeek()
		return date{year: monday.Year(), month: int(monday.Month()), day: monday.Day(), unit: oneWeek}, week == n
	}
	return date{}, false
}

// monthNames are in English, German, French, Spanish, Italian, Portuguese and Dutch.
var monthNames = [12]string{
	"january januar jänner janvier enero gennaio janeiro januari",
	"february februar février febrero febbraio fevereiro februari",
	"march märz maerz mrz mars marzo março maart mrt",
	"april avril abril aprile",
	"may mai mayo maggio maio mei",
	"june juni juin junio giugno junho",
	"july juli juillet julio luglio julho",
	"august août aout agosto augustus",
	"september septembre septiembre settembre setembro",
	"october oktober octobre octubre ottobre outubro",
	"november novembre noviembre novembro",
	"december dezember décembre diciembre dicembre dezembro",
}

// monthNamed returns the month whose name starts with a word of three letters or more, or else 0.
func monthNamed(word string) (month int) {
	if utf8.RuneCountInString(word) < 3 {
		return 0
	}
	word = strings.ToLower(word)
	if word == "jui" { // juin or juillet
		return 0
	}
	for i, names := range &monthNames {
		if strings.HasPrefix(names, word) {
			return i + 1
		}
	}
	for i, names := range &monthNames {
		if strings.Contains(names, " "+word) {
			return i + 1
		}
	}
	return 0
}

// cutClock takes a time of day, such as T14:30:00Z or 2:30 PM, from the end of a date.
func cutClock(cell string) (day string, second float64, found bool) {
	colon := strings.IndexByte(cell, ':')
	at := strings.LastIndexAny(cell[:max(colon, 0)], " T")
	if at < 0 || colon-at > 3 {
		return cell, 0, false
	}
	zone := strings.TrimLeft(cell[at+1:], "0123456789:.")
	parts := 0
	for part := range strings.SplitSeq(cell[at+1:len(cell)-len(zone)], ":") {
		x, err := strconv.ParseFloat(part, 64)
		if err != nil || parts == 3 || x > 60 {
			return cell, 0, false
		}
		second += x * [...]float64{3600, 60, 1}[parts]
		parts++
	}
	const noon = secondsPerDay / 2
	zone = strings.ToLower(strings.TrimSpace(zone))
	morning, afternoon := strings.HasPrefix(zone, "am"), strings.HasPrefix(zone, "pm")
	if morning && second >= noon {
		second -= noon
	} else if afternoon && second < noon {
		second += noon
	}
	return cell[:at], second, second <= secondsPerDay
}
