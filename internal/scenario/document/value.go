// Package document is the TOML reader: it gives a scenario file as a tree whose
// values know their place, collects the mistakes found in it, and writes it
// back with changes.
package document

import (
	"strconv"
	"strings"
)

// Kind is the type of a Value.
type Kind uint8

// The kinds of value. Dates are Text.
const (
	Table Kind = iota
	List
	Number
	Text
	Bool
)

func (k Kind) String() string {
	return [...]string{"a table", "a list", "a number", "text", "true or false"}[k]
}

// Value is a part of a document. Its methods accept a nil Value as an absent one.
type Value struct {
	Kind   Kind
	Key    string   // within its table
	Path   string   // from the top, as messages show it
	Line   int      // from 1; 0 if it was set from outside the file
	Number float64  // for a Number
	Text   string   // for Text; the spelling of a Number or a Bool
	Items  []*Value // of a List or a Table, in file order

	start, end int // the bytes of its text, if it is written in one piece
}

// Get returns the entry of a table, or nil.
func (v *Value) Get(key string) *Value {
	for _, item := range v.Entries() {
		if item.Key == key {
			return item
		}
	}
	return nil
}

// Entries returns the entries of a table, and nil for anything else.
func (v *Value) Entries() []*Value {
	if !v.Is(Table) {
		return nil
	}
	return v.Items
}

// Keys returns the keys of a table.
func (v *Value) Keys() []string {
	keys := make([]string, len(v.Entries()))
	for i, item := range v.Entries() {
		keys[i] = item.Key
	}
	return keys
}

// Is reports that the value exists and is of a kind.
func (v *Value) Is(kind Kind) bool { return v != nil && v.Kind == kind }

// NewNumber returns a number that stands in no file.
func NewNumber(x float64) *Value {
	text := strconv.FormatFloat(x, 'g', -1, 64)
	if x > -1e15 && x < 1e15 && x == float64(int64(x)) {
		text = strconv.FormatInt(int64(x), 10)
	}
	return &Value{Kind: Number, Number: x, Text: strings.ToLower(text)}
}

// NewText returns a word or a formula that stands in no file.
func NewText(text string) *Value { return &Value{Kind: Text, Text: text} }

// String is the value as TOML writes it on one line.
func (v *Value) String() string {
	switch v.Kind {
	case Number, Bool:
		return v.Text
	case Text:
		return quote(v.Text)
	}
	parts := make([]string, len(v.Items))
	for i, item := range v.Items {
		parts[i] = item.String()
		if v.Kind == Table {
			parts[i] = spell(item.Key) + " = " + parts[i]
		}
	}
	if v.Kind == List {
		return "[" + strings.Join(parts, ", ") + "]"
	}
	return "{ " + strings.Join(parts, ", ") + " }"
}

func quote(s string) string {
	var b strings.Builder
	b.WriteByte('"')
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			b.WriteString(`\` + string(r))
		case r < ' ' || r == 0x7f:
			b.WriteString(`\u` + strconv.FormatInt(0x10000+int64(r), 16)[1:])
		default:
			b.WriteRune(r)
		}
	}
	return b.String() + `"`
}

func isBare(c byte) bool {
	return c == '_' || c == '-' || '0' <= c && c <= '9' || 'a' <= c|0x20 && c|0x20 <= 'z'
}

// spell writes a key, in quotes if TOML needs them.
func spell(key string) string {
	for i := range len(key) {
		if !isBare(key[i]) {
			return quote(key)
		}
	}
	if key == "" {
		return `""`
	}
	return key
}

// child is the path of a table's entry.
func child(path, key string) string {
	if strings.ContainsAny(key, `." `) || key == "" {
		key = quote(key)
	}
	if path == "" {
		return key
	}
	return path + "." + key
}

// element is the path of a list's item; paths count from 1.
func element(path string, i int) string { return path + "." + strconv.Itoa(i+1) }
