package document

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/text"
)

// Problem is one mistake in the input.
type Problem struct {
	File    string
	Line    int // 0 if it has none
	Key     string
	Message string
	Excerpt string // lines to show beneath
}

func (p Problem) Error() string {
	var b strings.Builder
	b.WriteString(p.File)
	if p.Line > 0 {
		fmt.Fprintf(&b, ":%d", p.Line)
	}
	if p.Key != "" {
		b.WriteString(": " + shorten(p.Key, 100))
	}
	b.WriteString(": " + shorten(p.Message, 600))
	for line := range strings.Lines(p.Excerpt) {
		b.WriteString("\n    " + strings.TrimRight(line, "\n"))
	}
	return strings.TrimPrefix(b.String(), ": ")
}

// Problems is the error for input that is wrong, so that nothing ran.
type Problems []Problem

func (ps Problems) Error() string {
	const most = 50
	var lines []string
	for _, p := range ps[:min(len(ps), most)] {
		lines = append(lines, p.Error())
	}
	if len(ps) > most {
		lines = append(lines, fmt.Sprintf("and %d more", len(ps)-most))
	}
	return strings.Join(lines, "\n")
}

func shorten(s string, most int) string {
	if runes := []rune(s); len(runes) > most {
		return string(runes[:most]) + "…"
	}
	return s
}

// Checker collects the mistakes of a document, so that all are reported together.
type Checker struct {
	File     string
	problems Problems
}

// Err returns the Problems found so far, in file order, or nil.
func (c *Checker) Err() error {
	if len(c.problems) == 0 {
		return nil
	}
	slices.SortStableFunc(c.problems, func(a, b Problem) int { return cmp.Compare(a.Line, b.Line) })
	return slices.Compact(c.problems)
}

// Failed reports whether a mistake has been found in a value.
func (c *Checker) Failed(v *Value) bool {
	return slices.ContainsFunc(c.problems, func(p Problem) bool { return p.Key == v.Path })
}

// Fail reports a mistake in a value.
func (c *Checker) Fail(v *Value, format string, args ...any) {
	c.problems = append(c.problems, Problem{
		File: c.File, Line: v.Line, Key: v.Path, Message: fmt.Sprintf(format, args...),
	})
}

// Remark words a notice about a value, with its place as for a mistake. It counts as none.
func (c *Checker) Remark(v *Value, format string, args ...any) string {
	return Problem{File: c.File, Line: v.Line, Key: v.Path, Message: fmt.Sprintf(format, args...)}.Error()
}

// FailAt reports a mistake at a byte offset of a text value, and points at it.
func (c *Checker) FailAt(v *Value, at int, message string) {
	const context = 36
	flat := strings.NewReplacer("\n", " ", "\t", " ").Replace(v.Text)
	before, after := []rune(flat[:at]), shorten(flat[at:], context)
	if len(before) > context {
		before = append([]rune{'…'}, before[len(before)-context:]...)
	}
	c.Fail(v, "%s", message)
	c.problems[len(c.problems)-1].Excerpt = string(before) + after + "\n" + strings.Repeat(" ", len(before)) + "^"
}

// Suggest words the cure for an unknown word: the nearest valid one, or else all of them.
func Suggest(word string, valid []string) string {
	const most = 25
	if near := text.Nearest(word, valid); near != "" {
		return fmt.Sprintf("did you mean %q?", near)
	}
	if len(valid) == 0 {
		return "there are none"
	}
	if len(valid) > most {
		valid = append(valid[:most:most], "…")
	}
	return "choose from " + strings.Join(valid, ", ")
}

// Want reports whether a value is present and of a kind. Another kind is a mistake.
func (c *Checker) Want(v *Value, kind Kind) bool {
	if v != nil && v.Kind != kind {
		c.Fail(v, "this is %s, but must be %s", v.Kind, kind)
	}
	return v.Is(kind)
}

// Entries returns the entries of a table that may be absent.
func (c *Checker) Entries(v *Value) []*Value {
	c.Want(v, Table)
	return v.Entries()
}

// Items returns the items of a list that may be absent.
func (c *Checker) Items(v *Value) []*Value {
	if !c.Want(v, List) {
		return nil
	}
	return v.Items
}

// Keys checks that a table, if present, has only the valid keys.
func (c *Checker) Keys(v *Value, valid ...string) {
	for _, item := range c.Entries(v) {
		if !slices.Contains(valid, item.Key) {
			c.Fail(item, "unknown key; %s", Suggest(item.Key, valid))
		}
	}
}

// Need returns a table's entry, whose absence is a mistake that example cures.
func (c *Checker) Need(table *Value, key, example string) *Value {
	v := table.Get(key)
	if v == nil && table.Is(Table) {
		c.Fail(table, "the key %s is missing; add it, as in %s = %s", key, key, example)
	}
	return v
}

// Text returns a text, or "" if it is absent.
func (c *Checker) Text(v *Value) string {
	if !c.Want(v, Text) {
		return ""
	}
	return v.Text
}

// Bool returns a truth value, or false if it is absent.
func (c *Checker) Bool(v *Value) bool { return c.Want(v, Bool) && v.Text == "true" }

// Choice returns the position of a word among the valid ones. It is 0 for an
// absent value. After a mistake it is that of the nearest word, or else 0, so that checking goes on as was meant.
func (c *Checker) Choice(v *Value, valid ...string) int {
	if !c.Want(v, Text) {
		return 0
	}
	at := slices.Index(valid, v.Text)
	if at < 0 {
		c.Fail(v, "unknown choice %q; %s", shorten(v.Text, 60), Suggest(v.Text, valid))
		at = slices.Index(valid, text.Nearest(v.Text, valid))
	}
	return max(at, 0)
}

// Count is the number of mistakes found so far.
func (c *Checker) Count() int { return len(c.problems) }
