package engine

import "github.com/worthwhile-sim/worthwhile/internal/scenario"

// event is a scenario's event with its periods worked out.
type event struct {
	*scenario.Event
	at, until int
}

// draft is the params of one period while the events are applied to them.
type draft struct {
	uniforms []float64
	set      []bool    // the param no longer follows its formula
	changes  []float64 // of one event
}

func (p *Plan) newDraft() *draft {
	return &draft{make([]float64, len(p.Scenario.Slots)), make([]bool, len(p.Params)), make([]float64, len(p.Params))}
}

// ParamsIn returns the params as the events leave them in a period.
func (p *Plan) ParamsIn(period int) []float64 {
	d := p.newDraft()
	p.applyEvents(newWorker(p.Scenario), period, d)
	params := make([]float64, len(p.Params))
	for i, param := range p.Scenario.Params {
		params[i] = d.uniforms[param.Slot]
	}
	return params
}

// applyEvents drafts a period's params: those of the plan, changed by each event
// in force. An event makes its changes all at once. A param defined by others
// follows them, unless it was itself set.
func (p *Plan) applyEvents(w *worker, period int, d *draft) {
	params := p.Scenario.Params
	d.uniforms[scenario.PeriodSlot] = float64(period)
	for i, param := range params {
		d.uniforms[param.Slot], d.set[i] = p.Params[i], false
	}
	for _, given := range p.Settings.Params {
		d.set[given.Param] = true
	}
	for _, e := range p.events {
		if period < e.at || period > e.until {
			continue
		}
		for _, change := range e.Changes {
			d.changes[change.Param] = w.machine(change.Value, 0).Value(d.uniforms)
		}
		for _, change := range e.Changes {
			d.uniforms[params[change.Param].Slot], d.set[change.Param] = d.changes[change.Param], true
		}
		for i, param := range params {
			if param.Formula.Moving && !d.set[i] {
				d.uniforms[param.Slot] = w.machine(param.Formula, 0).Value(d.uniforms)
			}
		}
	}
}

func (r *Run) setParams() {
	r.setSlot(scenario.PeriodSlot, float64(r.period))
	if len(r.events) == 0 && r.period > 0 {
		return
	}
	r.applyEvents(r.pool.workers[0], r.period, r.draft)
	for _, param := range r.Scenario.Params {
		r.setSlot(param.Slot, r.draft.uniforms[param.Slot])
	}
}
