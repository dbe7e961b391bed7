package workbook

import (
	"encoding/xml"
	"strconv"
	"strings"
)

// readStyles finds which styles show a number as a date.
func (b *Book) readStyles(part string) error {
	if part == "" {
		return nil
	}
	custom, ofCells := map[string]bool{}, false
	return b.walk(part, func(decoder *xml.Decoder, element xml.StartElement) error {
		format := attribute(element, "numFmtId")
		switch element.Name.Local {
		case "numFmt":
			custom[format] = showsDate(attribute(element, "formatCode"))
		case "cellXfs":
			ofCells = true
		case "cellStyleXfs", "dxfs":
			return decoder.Skip()
		case "xf":
			isDate, isCustom := custom[format]
			if ofCells {
				b.dateStyles = append(b.dateStyles, isDate || !isCustom && isBuiltInDate(format))
			}
		}
		return nil
	})
}

// isBuiltInDate knows the formats that a workbook need not spell out. Those from 27 are East Asian.
func isBuiltInDate(format string) bool {
	id, _ := strconv.Atoi(format)
	return 14 <= id && id <= 17 || id == 22 || 27 <= id && id <= 31 || id == 36 || 50 <= id && id <= 58
}

// showsDate reports a format with a day, a month or a year. A time of day alone, or a duration, is no date.
func showsDate(code string) bool {
	var letters []byte
	for rest := strings.ToLower(code); rest != ""; {
		c := rest[0]
		rest = rest[1:]
		switch c {
		case '"':
			_, rest, _ = strings.Cut(rest, `"`)
		case '[':
			var inside string
			inside, rest, _ = strings.Cut(rest, "]")
			if inside != "" && strings.Trim(inside, "hms") == "" {
				return false
			}
		case '\\', '_', '*':
			rest = rest[min(1, len(rest)):]
		default:
			letters = append(letters, c)
		}
	}
	has := func(characters string) bool { return strings.ContainsAny(string(letters), characters) }
	return !has("#?") && string(letters) != "standard" && (has("yd") || has("m") && !has("hs0"))
}
