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
