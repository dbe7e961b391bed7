package document

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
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
	return &Document{File: file, Root: b.build(tree, "", ""), source: source}, nil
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

func syntaxProblem(file, source string, err error) Problem {
	var parse toml.ParseError
	if !errors.As(err, &parse) {
		return Problem{File: file, Message: err.Error()}
	}
	p := Problem{
		File: file, Line: parse.Position.Line, Message: "this is not valid TOML: " + shorten(parse.Message, 200),
	}
	if lines := strings.Split(source, "\n"); p.Line >= 1 && p.Line <= len(lines) {
		line := strings.TrimSpace(lines[p.Line-1])
		p.Excerpt = shorten(line, 100)
		if message, mended := cure(line); message != "" {
			p.Message, p.Excerpt = message, shorten(mended, 160)
		}
	}
	return p
}

// cure recognises the slips that people make most, and mends the line.
func cure(line string) (message, mended string) {
	valid := func(line string) bool {
		var tree map[string]any
		_, err := toml.Decode(line, &tree)
		return err == nil
	}
	if len(line) > 1000 || valid(line) {
		return "", ""
	}
	straight := strings.NewReplacer("“", `"`, "”", `"`, "„", `"`, "‘", "'", "’", "'", "«", `"`, "»", `"`)
	for _, c := range []struct{ message, mended string }{
		{`curly quotes do not work here; use straight ones ("), like this:`, straight.Replace(line)},
		{
			"a dash or a space here is not the keyboard's; type it again, like this:",
			strings.NewReplacer("−", "-", "–", "-", "\u00a0", " ").Replace(line),
		},
		{
			"write decimals with a point, like this:",
			regexp.MustCompile(`(=\s*-?\d+),(\d)`).ReplaceAllString(line, "$1.$2"),
		},
		{
			"a number needs a digit before its point, like this:",
			regexp.MustCompile(`([=,\[]\s*-?)\.(\d)`).ReplaceAllString(line, "${1}0.$2"),
		},
		{"write paths with forward slashes, like this:", strings.ReplaceAll(line, `\`, "/")},
		{"formulas and words go in quotes, like this:", quoteValues(line, valid)},
	} {
		if c.mended != line && valid(c.mended) {
			return c.message, c.mended
		}
	}
	return "", ""
}

// quoteValues puts quotes round each value of a line that is not TOML without.
func quoteValues(line string, valid func(string) bool) string {
	value := regexp.MustCompile(`(\w"?\s*=\s*\[?)((?:[^\s=,{}\[\]"'#()]|\([^"#]*?\))(?:[^,{}\[\]"'#()]|\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\))*)`)
	return value.ReplaceAllStringFunc(line, func(match string) string {
		parts := value.FindStringSubmatch(match)
		bare := strings.TrimSpace(parts[2])
		if valid("key = " + bare) {
			return match
		}
		return parts[1] + quote(bare) + parts[2][len(bare):]
	})
}
