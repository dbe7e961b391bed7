package scenario

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// addNode adds the next term of a setting.
func (d *decisionCompiler) addNode(s *model.Setting, name string, v *document.Value, node formula.Node) {
	d.collect(&d.term)
	node = d.hoist(node)
	t := &Term{Formula: d.term.finish(v, node), Name: name, Setting: s, Index: len(d.Terms)}
	if t.Index > 0 && d.Terms[t.Index-1].Setting == s {
		t.Column = d.Terms[t.Index-1].Column + 1
	}
	d.Terms, d.nodes = append(d.Terms, t), append(d.nodes, node)
}

// SettingKeys lists the keys of decide under a dynamic.
func SettingKeys(d *model.Dynamic) []string {
	keys := []string{"dynamic"}
	for _, s := range d.AllSettings() {
		if s.Shape != model.PerState {
			keys = append(keys, spellings(s)...)
		}
	}
	for _, c := range d.Choices {
		keys = append(keys, c.Name)
	}
	return keys
}

// stateKeys lists the keys of a state's table under a dynamic.
func stateKeys(d *model.Dynamic) []string {
	keys := []string{"start", "observed"}
	for _, s := range d.AllSettings() {
		if s.Shape == model.PerState {
			keys = append(keys, spellings(s)...)
		}
	}
	if d.Options {
		keys = append(keys, "among", "label")
	}
	return keys
}

func spellings(s *model.Setting) []string {
	if s.Alias == "" {
		return []string{s.Name}
	}
	return []string{s.Name, s.Alias}
}

// given returns the value that a table gives to a setting, or else its default, or nil if it has none.
func (d *decisionCompiler) given(table *document.Value, s *model.Setting) *document.Value {
	v := table.Get(s.Name)
	if other := table.Get(s.Alias); s.Alias != "" && other != nil {
		switch {
		case v == nil || v.Line > 0 && other.Line == 0: // a value from outside the file has no line
			v = other
		case (v.Line == 0) == (other.Line == 0):
			d.Fail(other, "%s is another spelling of %s; keep one of them", s.Alias, s.Name)
		}
	}
	if v != nil {
		d.Spec.Given[s] = true
		return v
	}
	if s.Default == "" {
		return nil
	}
	return or(table, s.Name, s.Default)
}

func (d *decisionCompiler) settings() {
	decide := d.Source.Get("decide")
	d.checkSettingKeys(decide)
	if !decide.Is(document.Table) {
		decide = or(d.Source, "decide", "")
	}
	states := d.Source.Get("state").Entries()[:len(d.States)]
	d.checkStateKeys(states)
	d.Spec.Given, d.Spec.Chosen = map[*model.Setting]bool{}, map[*model.Choice]int{}
	d.Spec.OfOption = map[*model.Setting]model.Function{}
	for _, s := range d.Dynamic.AllSettings() {
		tables := []*document.Value{decide}
		if s.Shape == model.PerState {
			tables = states
		}
		for _, table := range tables {
			switch v := d.given(table, s); {
			case v == nil:
			case s.Shape == model.PerOption:
				d.ofOption(s, v)
			case s.Shape == model.NeedWeights:
				d.needWeights(s, v)
			default:
				d.addNode(s, v.Key, v, d.term.node(v))
			}
		}
	}
	for _, s := range []*model.Setting{model.Tolerance, model.StepTolerance} {
		if v := decide.Get(s.Name); v != nil && d.Dynamic.Options {
			d.Fail(v, "an agent among options is settled if no draw could move it, so it has no tolerance; remove this")
		}
	}
	for _, t := range d.Terms {
		if ceiling := d.Term(t.Setting.AtMost); ceiling != nil {
			t.AtMost = d.Terms[ceiling.Index+t.Column]
		}
	}
	for _, c := range d.Dynamic.Choices {
		d.Spec.Chosen[c] = d.Choice(decide.Get(c.Name), c.Words...)
	}
}

// checkSettingKeys lets the settings of the model's other dynamics stand only
// if the dynamic is varied, or was set from outside the file.
func (d *decisionCompiler) checkSettingKeys(decide *document.Value) {
	valid := SettingKeys(d.Dynamic)
	path := []string{"agents", d.Name, "decide"}
	dynamic := decide.Get("dynamic")
	root, key := d.Document.Root, "agents."+d.Name+".decide.dynamic"
	varied := dynamic != nil && dynamic.Line == 0 || root.Get("sweep").Get("vary").Get(key) != nil ||
		root.Get("calibrate").Get("compare").Get(key) != nil
	for _, v := range d.Entries(decide) {
		switch owner := ownerOf(v.Key, d.siblings, SettingKeys); {
		case slices.Contains(valid, v.Key):
		case owner == nil:
			d.Fail(v, "unknown key; %s", document.Suggest(v.Key, valid))
		case varied:
			d.ignored = append(d.ignored, append(slices.Clone(path), v.Key))
		default:
			d.Fail(v, "%s has no such setting; remove it, or add dynamic = %q", d.Dynamic.Name, owner.Name)
		}
	}
}

// checkStateKeys refuses the keys of other dynamics, but for the costs of moving, which change no feasible move.
func (d *decisionCompiler) checkStateKeys(states []*document.Value) {
	valid := stateKeys(d.Dynamic)
	for _, state := range states {
		for _, v := range state.Entries() {
			owner := cmp.Or(ownerOf(v.Key, d.siblings, stateKeys), ownerOf(v.Key, d.source.dynamics(), stateKeys))
			switch {
			case slices.Contains(valid, v.Key):
			case owner == nil:
				d.Fail(v, "unknown key; %s", document.Suggest(v.Key, valid))
			case (v.Key == model.Up.Name || v.Key == model.Down.Name) && !d.Dynamic.Options:
				d.notice(v, "this is ignored: %s has no costs of moving", d.Dynamic.Name)
			default:
				d.refuse(v, owner)
			}
		}
	}
}

// refuse reports a key that only another dynamic takes.
func (p *populationCompiler) refuse(v *document.Value, owner *model.Dynamic) {
	cure := fmt.Sprintf("decide.dynamic = %q", owner.Name)
	if owner.Model != p.Dynamic.Model {
		cure = fmt.Sprintf("model = %q with %s", owner.Model, cure)
	}
	p.Fail(v, "%s does not take %s; remove it, or use %s", p.Dynamic.Name, v.Key, cure)
}

// ownerOf returns the first of some dynamics that has a key, or nil.
func ownerOf(key string, dynamics []*model.Dynamic, keys func(*model.Dynamic) []string) *model.Dynamic {
	for _, d := range dynamics {
		if slices.Contains(keys(d), key) {
			return d
		}
	}
	return nil
}

func (d *decisionCompiler) needWeights(s *model.Setting, v *document.Value) {
	rows := d.Items(v)
	if v.Kind == document.List && (len(rows) == 0 || len(rows) > MaxConstraints) {
		d.Fail(v, "a %s has from 1 to %d rows, as in %[1]s = [[3, 1], [1, 3]]", s.Name, MaxConstraints)
		return
	}
	d.Spec.WeightRows = len(rows)
	for _, row := range rows {
		if row.Kind != document.List || len(row.Items) != len(d.Spec.Needs) {
			d.Fail(row, "each row of the %s is a list of %d weights, one for each need", s.Name, len(d.Spec.Needs))
			continue
		}
		zeros := 0
		for _, weight := range row.Items {
			node := d.term.node(weight)
			d.addNode(s, "a weight of the "+s.Name, weight, node)
			if node == formula.Zero {
				zeros++
			}
		}
		if zeros == len(row.Items) {
			d.Fail(row, "a row of the %s cannot be all zeros", s.Name)
		}
	}
}

// ofOption compiles a setting that may differ from option to option. If it does, its dynamic checks its range.
func (d *decisionCompiler) ofOption(s *model.Setting, v *document.Value) {
	node := d.hoist(d.choice.node(v))
	d.Spec.OfOption[s], d.ofOptions = d.ofState(node), append(d.ofOptions, node)
	if !d.graph.Shared(node) || d.graph.Moving(node) {
		return
	}
	t := &Term{Formula: (&scope{compiler: d.compiler}).finish(v, node), Name: v.Key, Setting: s}
	d.sameForAllOptions = append(d.sameForAllOptions, t)
	if value, isConstant := d.graph.Constant(node); isConstant && !d.Failed(v) && t.Complaint(value, 0) != "" {
		d.Fail(v, "%s", t.Complaint(value, 0))
	}
}
