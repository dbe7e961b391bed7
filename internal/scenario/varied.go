package scenario

import (
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// Ignores reports a dotted path to a setting that belongs to another dynamic.
// A scenario may have such settings if its sweep varies the dynamic.
func (s *Scenario) Ignores(key string) bool {
	return slices.ContainsFunc(s.ignored, func(path []string) bool { return strings.Join(path, ".") == key })
}

// PortableSweep is Portable with the settings of other dynamics kept, for a sweep needs them.
func (s *Scenario) PortableSweep() *document.Document {
	whole := *s
	whole.ignored = nil
	return whole.Portable()
}

// PlainKey gives the many spellings of a key that is set, varied or compared as one. It also returns the position
// of the param that the key names, or -1.
func (s *Scenario) PlainKey(key string) (plain string, param int) {
	key = strings.ReplaceAll(key, `"`, "")
	name, qualified := strings.CutPrefix(key, "params.")
	if qualified {
		name = strings.TrimSuffix(name, ".value")
	}
	param = s.Param(name)
	if param >= 0 {
		return s.Params[param].Name, param
	}
	return key, -1
}

// KeyWithin reports that a dotted key is another, or lies in it.
func KeyWithin(key, outer string) bool { return strings.HasPrefix(key+".", outer+".") }

// KeysOverlap reports that one of two dotted keys lies within the other.
func KeysOverlap(a, b string) bool { return KeyWithin(a, b) || KeyWithin(b, a) }

// IsUnquotedPath reports an entry among the varied or compared keys that only begins a dotted key. Without quotes,
// TOML reads such a key as tables within tables.
func IsUnquotedPath(v *document.Value) bool {
	isScalar := func(item *document.Value) bool { return !item.Is(document.List) && !item.Is(document.Table) }
	return len(v.Entries()) > 0 && !slices.ContainsFunc(v.Items, isScalar)
}
