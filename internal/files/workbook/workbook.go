// Package workbook reads the stored values of an .xlsx workbook.
//
// It streams each part that it needs to its end, so that a wrong checksum or broken XML is an error, and it keeps
// only cells that have a value. excelize, with which the tests write their workbooks, does neither.
package workbook

import (
	"archive/zip"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"strconv"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/text"
)

// Book is an open workbook.
type Book struct {
	Sheets []SheetInfo
	// DateShift is the days by which its count of days is short of the usual one, which starts in 1900.
	DateShift float64

	parts      map[string]*zip.File // by their names in lower case
	room       uint64               // the bytes that may still be unpacked
	strings    []string
	dateStyles []bool
}

// SheetInfo names a sheet.
type SheetInfo struct {
	Name   string
	Hidden bool

	part string
}

// ErrTooLarge reports that the parts unpack to more than the limit.
var ErrTooLarge = errors.New("it is too large when unpacked")

// Open reads what the sheets of a workbook share. It and Read together unpack no more than limit bytes.
func Open(archive *zip.Reader, limit uint64) (*Book, error) {
	b := &Book{parts: map[string]*zip.File{}, room: limit}
	for _, file := range archive.File {
		b.parts[partKey(file.Name)] = file
	}
	main := "xl/workbook.xml"
	if b.parts[main] == nil {
		links, err := b.links("")
		if err != nil {
			return nil, err
		}
		main = cmp.Or(links.ofType("officeDocument"), main)
	}
	links, err := b.links(main)
	if err != nil {
		return nil, err
	}
	if err := b.readSheetList(main, links); err != nil {
		return nil, err
	}
	if err := b.readStyles(b.optionalPart(links, "styles")); err != nil {
		return nil, err
	}
	return b, b.readStrings(b.optionalPart(links, "sharedStrings"))
}

func partKey(name string) string {
	return strings.ToLower(strings.TrimPrefix(strings.ReplaceAll(name, `\`, "/"), "/"))
}

// optionalPart returns the name of a part that a workbook need not have, or "".
func (b *Book) optionalPart(links links, kind string) string {
	if name := cmp.Or(links.ofType(kind), "xl/"+kind+".xml"); b.parts[partKey(name)] != nil {
		return name
	}
	return ""
}

// walk visits the start of each element of a part, to the end of the part. visit may consume the element.
func (b *Book) walk(name string, visit func(*xml.Decoder, xml.StartElement) error) error {
	file := b.parts[partKey(name)]
	if file == nil {
		return fmt.Errorf("its part %s is missing", name)
	}
	if file.UncompressedSize64 > b.room {
		return ErrTooLarge
	}
	b.room -= file.UncompressedSize64
	content, err := file.Open()
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	defer content.Close()
	decoder := xml.NewDecoder(content)
	decoder.CharsetReader = func(encoding string, in io.Reader) (io.Reader, error) {
		raw, readErr := io.ReadAll(in)
		decoded, err := text.DecodeAs(raw, encoding)
		return strings.NewReader(decoded), cmp.Or(readErr, err)
	}
	for empty := true; ; {
		token, err := decoder.Token()
		if start, ok := token.(xml.StartElement); ok {
			empty, err = false, visit(decoder, start)
		} else if errors.Is(err, io.EOF) && !empty {
			return nil
		}
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// A link leads from one part to another.
type link struct{ id, kind, target string }

type links []link

func (ls links) ofType(kind string) string {
	for _, l := range ls {
		if l.kind == kind {
			return l.target
		}
	}
	return ""
}

func (b *Book) links(part string) (found links, _ error) {
	folder, name := path.Split(part)
	err := b.walk(folder+"_rels/"+name+".rels", func(_ *xml.Decoder, element xml.StartElement) error {
		target := strings.ReplaceAll(attribute(element, "Target"), `\`, "/")
		if !path.IsAbs(target) && !strings.HasPrefix(target, folder) {
			target = path.Join(folder, target)
		}
		found = append(found, link{attribute(element, "Id"), path.Base(attribute(element, "Type")), partKey(target)})
		return nil
	})
	return found, err
}

func (b *Book) readSheetList(main string, links links) error {
	const daysFrom1900To1904 = 1462
	targets := map[string]string{}
	for _, l := range links {
		targets[l.id] = l.target
	}
	return b.walk(main, func(_ *xml.Decoder, element xml.StartElement) error {
		switch element.Name.Local {
		case "workbookPr":
			if from1904, _ := strconv.ParseBool(attribute(element, "date1904")); from1904 {
				b.DateShift = daysFrom1900To1904
			}
		case "sheet":
			state := attribute(element, "state")
			b.Sheets = append(b.Sheets, SheetInfo{
				Name: attribute(element, "name"), Hidden: state != "" && state != "visible",
				part: targets[attribute(element, "id")],
			})
		}
		return nil
	})
}

func (b *Book) readStrings(part string) error {
	if part == "" {
		return nil
	}
	return b.walk(part, func(decoder *xml.Decoder, element xml.StartElement) error {
		if element.Name.Local != "si" {
			return nil
		}
		content, _, err := readContent(decoder)
		b.strings = append(b.strings, text.Trim(unescape(content)))
		return err
	})
}

// readContent consumes a cell or a shared string, and returns its value without formula or guides to pronunciation.
func readContent(decoder *xml.Decoder) (content string, hasFormula bool, _ error) {
	var value []byte
	for depth, inValue := 1, false; depth > 0; {
		token, err := decoder.Token()
		switch token := token.(type) {
		case xml.StartElement:
			name := token.Name.Local
			inValue, hasFormula = name == "v" || name == "t", hasFormula || name == "f"
			if name == "is" {
				value = value[:0]
			}
			if name == "rPh" {
				err = decoder.Skip()
			} else {
				depth++
			}
		case xml.EndElement:
			depth, inValue = depth-1, false
		case xml.CharData:
			if inValue {
				value = append(value, token...)
			}
		}
		if err != nil {
			return "", false, err
		}
	}
	return string(value), hasFormula, nil
}

// unescape decodes the likes of _x000D_, by which a workbook stores characters that XML cannot hold.
func unescape(s string) string {
	const size = len("_x000D_")
	if !strings.Contains(s, "_x") {
		return s
	}
	var out strings.Builder
	for i := 0; i < len(s); i++ {
		if strings.HasPrefix(s[i:], "_x") && i+size <= len(s) && s[i+size-1] == '_' {
			if code, err := strconv.ParseUint(s[i+2:i+size-1], 16, 16); err == nil {
				out.WriteRune(rune(code))
				i += size - 1
				continue
			}
		}
		out.WriteByte(s[i])
	}
	return strings.ReplaceAll(out.String(), "\x00", "")
}
