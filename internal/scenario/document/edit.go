package document

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// edit replaces some bytes of the source.
type edit struct {
	start, end int
	text       string
}

// ParseValue reads a value given outside a file: TOML if it is that, and else
// a word or a formula without its quotes.
func ParseValue(text string) *Value {
	if d, err := Parse("", []byte("value = "+text)); err == nil && len(d.Root.Items) == 1 {
		return d.Root.Items[0]
	}
	if x, err := strconv.ParseFloat(text, 64); err == nil {
		return NewNumber(x)
	}
	return NewText(text)
}

// With returns the document with a value set at a path of keys, or removed if
// value is nil. Tables on the way are made as needed; a list's items are named
// by their numbers, from 1.
func (d *Document) With(path []string, value *Value) (*Document, error) {
	changed := *d
	changed.edits = slices.Clone(d.edits)
	var err error
	if changed.Root, err = changed.set(d.Root, path, value); err != nil {
		return nil, Problems{{File: d.File, Key: strings.Join(path, "."), Message: err.Error()}}
	}
	return &changed, nil
}

func (d *Document) set(parent *Value, path []string, value *Value) (*Value, error) {
	key := path[0]
	at := slices.IndexFunc(parent.Items, func(item *Value) bool { return item.Key == key })
	switch parent.Kind {
	case List:
		number, err := strconv.Atoi(key)
		at = number - 1
		if err != nil || at < 0 || at >= len(parent.Items) {
			return nil, fmt.Errorf("%s is a list; name one of its items by a number from 1 to %d", parent.Path,
				len(parent.Items))
		}
	case Table:
	default:
		return nil, fmt.Errorf("%s is %s and has no key %q; write it as a table in the file", parent.Path, parent.Kind,
			key)
	}
	changed := *parent
	changed.Items = slices.Clone(parent.Items)
	if at < 0 && value == nil {
		return parent, nil
	}
	if at < 0 {
		at = len(changed.Items)
		changed.Items = append(changed.Items, &Value{Key: key, Path: child(parent.Path, key)})
	}
	old := changed.Items[at]
	var err error
	switch {
	case len(path) > 1:
		changed.Items[at], err = d.set(old, path[1:], value)
	case value == nil:
		changed.Items, d.whole = slices.Delete(changed.Items, at, at+1), true
	default:
		changed.Items[at] = placed(value, old.Key, old.Path)
		changed.Items[at].start, changed.Items[at].end = old.start, old.end
		d.record(parent, old, value)
	}
	return &changed, err
}

// record notes how the source must change when old becomes value.
func (d *Document) record(parent, old, value *Value) {
	switch {
	case old.end > 0:
		d.edits = slices.DeleteFunc(d.edits, func(e edit) bool { return old.start <= e.start && e.start < old.end })
		d.edits = append(d.edits, edit{old.start, old.end, value.String()})
	case parent.Path == "" && parent.Get(old.Key) == nil && value.Kind != Table:
		d.edits = append(d.edits, edit{0, 0, spell(old.Key) + " = " + value.String() + "\n"})
	default:
		d.whole = true
	}
}

// placed copies a value to a path, with no place in the file.
func placed(v *Value, key, path string) *Value {
	c := &Value{Kind: v.Kind, Key: key, Path: path, Number: v.Number, Text: v.Text}
	for i, item := range v.Items {
		if v.Kind == List {
			c.Items = append(c.Items, placed(item, "", element(path, i)))
		} else {
			c.Items = append(c.Items, placed(item, item.Key, child(path, item.Key)))
		}
	}
	return c
}

// String is the document as TOML. Comments survive unless a key was removed,
// or was added below the top level.
func (d *Document) String() string {
	var b strings.Builder
	if d.whole {
		writeTable(&b, d.Root, "")
		return strings.TrimLeft(b.String(), "\n")
	}
	done := 0
	for _, e := range slices.SortedStableFunc(slices.Values(d.edits), func(x, y edit) int {
		return cmp.Compare(x.start, y.start)
	}) {
		b.WriteString(d.source[done:e.start] + e.text)
		done = e.end
	}
	return b.String() + d.source[done:]
}

// writeTable keeps the order of entries, which has a meaning. So a table gets
// a heading of its own only if nothing but tables follow it.
func writeTable(b *strings.Builder, table *Value, path string) {
	var sections []*Value
	for i, item := range table.Items {
		isSection := !slices.ContainsFunc(table.Items[i:], func(later *Value) bool { return later.Kind != Table })
		if path == "" && item.Kind == Table || isSection && len(item.String()) > 80 || len(sections) > 0 && path != "" {
			sections = append(sections, item)
		} else {
			fmt.Fprintf(b, "%s = %s\n", spell(item.Key), item)
		}
	}
	for _, item := range sections {
		fmt.Fprintf(b, "\n[%s%s]\n", path, spell(item.Key))
		writeTable(b, item, path+spell(item.Key)+".")
	}
}
