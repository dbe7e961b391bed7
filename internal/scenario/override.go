package scenario

import (
	"fmt"
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// Override replaces one value of a scenario.
type Override struct {
	Key   string // a param's name, or a dotted path to any key
	Value *document.Value
}

// ParseOverride reads NAME=VALUE.
func ParseOverride(text string) (Override, error) {
	key, value, ok := strings.Cut(text, "=")
	key, value = strings.TrimSpace(key), strings.TrimSpace(value)
	if !ok || key == "" || value == "" {
		return Override{}, document.Problems{
			{File: "--set", Message: fmt.Sprintf("%q is not NAME=VALUE, as in --set wage=2.5", text)},
		}
	}
	return Override{key, document.ParseValue(value)}, nil
}

func (o Override) String() string { return o.Key + "=" + o.Value.String() }

// With compiles the scenario again, with some values replaced.
func (s *Scenario) With(overrides ...Override) (*Scenario, error) {
	return Compile(s.Document, s.source, overrides...)
}

// Apply returns a document with some values replaced.
func Apply(doc *document.Document, overrides ...Override) (*document.Document, error) {
	for _, o := range overrides {
		path, err := pathOf(doc, o)
		if err != nil {
			return nil, err
		}
		if doc, err = lengthen(doc, path).With(path, o.Value); err != nil {
			return nil, err
		}
	}
	return doc, nil
}

// lengthen writes a state, a need, a measure or a param as a table, if a path leads into its short form.
func lengthen(doc *document.Document, path []string) *document.Document {
	key := "value"
	switch {
	case len(path) == 5 && path[0] == "agents" && path[2] == "state":
		key = "start"
	case len(path) == 5 && path[0] == "agents" && path[2] == "needs":
	case len(path) != 3 || path[0] != "measures" && path[0] != "params":
		return doc
	}
	short, path := doc.Root, path[:len(path)-1]
	for _, step := range path {
		short = short.Get(step)
	}
	if short == nil || short.Kind == document.Table {
		return doc
	}
	longer, err := doc.With(path, document.ParseValue("{ "+key+" = "+short.String()+" }"))
	if err != nil {
		return doc
	}
	return longer
}

// pathOf finds the key that an override means. It adds no name that formulas
// could not already be reading, for a slip there would pass unseen.
func pathOf(doc *document.Document, o Override) ([]string, error) {
	path := strings.Split(strings.ReplaceAll(o.Key, `"`, ""), ".")
	params := doc.Root.Get("params")
	if name := path[len(path)-1]; len(path) == 1 || len(path) == 2 && path[0] == "params" {
		for _, param := range params.Entries() {
			if formula.Canonical(param.Key) != formula.Canonical(name) {
				continue
			}
			if param.Is(document.Table) && !o.Value.Is(document.Table) {
				return []string{"params", param.Key, "value"}, nil
			}
			return []string{"params", param.Key}, nil
		}
		if len(path) == 1 && slices.Contains(topKeys, name) {
			return path, nil
		}
		return nil, unknownName(doc, o, "param", name, params)
	}
	var table *document.Value
	var name string
	switch {
	case len(path) >= 2 && path[0] == "world":
		table, name = doc.Root.Get("world"), path[1]
	case len(path) >= 3 && path[0] == "agents" && doc.Root.Get("agents").Get(path[1]) == nil:
		return nil, unknownName(doc, o, "population", path[1], doc.Root.Get("agents"))
	case len(path) >= 4 && path[0] == "agents" &&
		slices.Contains([]string{"traits", "each_period", "needs", "state"}, path[2]):
		table, name = doc.Root.Get("agents").Get(path[1]).Get(path[2]), path[3]
	default:
		return path, nil
	}
	if table.Get(name) == nil {
		return nil, unknownName(doc, o, "entry", name, table)
	}
	return path, nil
}

func unknownName(doc *document.Document, o Override, what, name string, table *document.Value) error {
	message := fmt.Sprintf("there is no %s %q to set; %s", what, name, document.Suggest(name, table.Keys()))
	return document.Problems{{File: doc.File, Key: o.Key, Message: message}}
}
