package document

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/BurntSushi/toml"

	"github.com/worthwhile-sim/worthwhile/internal/text"
)

// MaxBytes limits the size of a scenario file.
const MaxBytes = 1 << 20

// Document is a TOML file. It is immutable.
type Document struct {
	File string // as messages name it
	Root *Value
	// Warnings are about what is not valid TOML, but was read all the same.
	Warnings []string

	source string
	edits  []edit
	whole  bool // the edits cannot be spliced into source
}

// Parse reads a file however it was saved. Its error is Problems.
func Parse(file string, raw []byte) (*Document, error) {
	fail := func(line int, message string) (*Document, error) {
		return nil, Problems{{File: file, Line: line, Message: message}}
	}
	if len(raw) > MaxBytes {
		return fail(0,
			fmt.Sprintf("the file is larger than the limit of %d MiB; put long lists of numbers in a data file",
				MaxBytes>>20))
	}
	source, err := text.Decode(raw)
	if err != nil {
		return fail(0, err.Error())
	}
	l := locate(source)
	if l.tooDeep {
		return fail(lineAt(source, l.at),
			fmt.Sprintf("keys, tables or lists are nested more than %d deep, or their names take more than %d bytes",
				maxDepth, maxPath))
	}
	if len(l.foreign) > 0 {
		source = quoteSpans(source, l.foreign)
		l = locate(source)
	}
	var tree map[string]any
	if _, err := toml.Decode(source, &tree); err != nil {
		return nil, Problems{syntaxProblem(file, source, err)}
	}
	b := builder{l, lineStarts(source)}
	d := &Document{File: file, Root: b.build(tree, "", ""), source: source}
	for _, r := range l.repeats[:min(len(l.repeats), 20)] {
		message := fmt.Sprintf("this key is also defined on line %d, and only one of the two counts; remove the other",
			lineAt(source, r.first))
		d.Warnings = append(d.Warnings,
			Problem{File: file, Line: lineAt(source, r.at), Key: r.path, Message: message}.Error())
	}
	return d, nil
}

func isForeignLetter(r rune) bool {
	return r > unicode.MaxASCII && r != unicode.ReplacementChar &&
		(unicode.IsLetter(r) || unicode.IsMark(r) || unicode.IsNumber(r))
}

// quoteSpans lets keys such as α or prämie stand without quotes.
func quoteSpans(source string, spans [][2]int) string {
	var b strings.Builder
	done := 0
	for _, span := range spans {
		b.WriteString(source[done:span[0]] + quote(source[span[0]:span[1]]))
		done = span[1]
	}
	return b.String() + source[done:]
}

func lineAt(source string, at int) int { return 1 + strings.Count(source[:at], "\n") }

func lineStarts(source string) []int {
	starts := []int{0}
	for i := range len(source) {
		if source[i] == '\n' {
			starts = append(starts, i+1)
		}
	}
	return starts
}

// builder joins the library's values to their places.
type builder struct {
	*locator
	starts []int
}

func (b builder) build(raw any, path, key string) *Value {
	v := &Value{}
	switch raw := raw.(type) {
	case map[string]any:
		for name, item := range raw {
			v.Items = append(v.Items, b.build(item, child(path, name), name))
		}
		slices.SortFunc(v.Items, func(x, y *Value) int {
			return cmp.Or(cmp.Compare(b.places[x.Path].at, b.places[y.Path].at), cmp.Compare(x.Key, y.Key))
		})
	case []map[string]any:
		v = buildList(b, raw, path)
	case []any:
		v = buildList(b, raw, path)
	case int64:
		v = NewNumber(float64(raw))
	case float64:
		v = NewNumber(raw)
	case bool:
		v.Kind, v.Text = Bool, strconv.FormatBool(raw)
	case string:
		v = NewText(raw)
	default:
		v = NewText(fmt.Sprint(raw))
	}
	place := b.places[path]
	v.Key, v.Path, v.start, v.end = key, path, place.start, place.end
	v.Line, _ = slices.BinarySearch(b.starts, place.at+1)
	return v
}

func buildList[T any](b builder, items []T, path string) *Value {
	v := &Value{Kind: List}
	for i, item := range items {
		v.Items = append(v.Items, b.build(item, element(path, i), ""))
	}
	return v
}
