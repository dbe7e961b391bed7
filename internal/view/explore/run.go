package explore

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// answer runs what a request asks for, and sends all messages but that of its error.
func (s *Server) answer(ctx context.Context, r *request, send func(message) error) (err error) {
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("simulate met a fault of its own (%v); please report it, with this scenario", fault)
		}
	}()
	text, err := r.changedText()
	if err != nil {
		return err
	}
	if err := send(message{Text: &text}); err != nil {
		return err
	}
	return s.queue.do(ctx, r.Sent, func(ctx context.Context) error {
		ctx, cancel := context.WithTimeoutCause(ctx, s.limits.time, s.limits.tooSlow())
		defer cancel()
		err := s.run(ctx, r, text, send)
		if err != nil && ctx.Err() != nil {
			return context.Cause(ctx)
		}
		return err
	})
}

// changedText writes the sliders' values into the text. What then runs is the
// very text that the editor shows and the user downloads.
func (r *request) changedText() (string, error) {
	if len(r.Params) == 0 && r.Seed == nil && r.Periods == nil {
		return r.Text, nil
	}
	doc, err := document.Parse(r.File, []byte(r.Text))
	for _, name := range slices.Sorted(maps.Keys(r.Params)) {
		if err == nil {
			doc, err = scenario.Apply(doc, scenario.Override{
				Key: "params." + name, Value: document.NewNumber(r.Params[name]),
			})
		}
	}
	if err == nil && r.Seed != nil {
		doc, err = doc.With([]string{"seed"}, document.NewNumber(*r.Seed))
	}
	if err == nil && r.Periods != nil {
		doc, err = doc.With([]string{"periods"}, document.NewNumber(*r.Periods))
	}
	if err != nil {
		return "", err
	}
	return doc.String(), nil
}

func (s *Server) run(ctx context.Context, r *request, text string, send func(message) error) error {
	source, err := s.source(r)
	if err != nil {
		return err
	}
	doc, err := document.Parse(r.File, []byte(text))
	if err != nil {
		return err
	}
	compiled, err := scenario.Compile(doc, source)
	if err != nil {
		return err
	}
	var runner engine.Runner
	budget := s.limits.budgetFor(compiled)
	plan, err := planForPage(ctx, &runner, budget)
	// The sliders are sent even without a plan, so that they can mend it.
	if err = cmp.Or(send(message{Setup: newSetup(compiled, plan)}), err); err != nil {
		return err
	}
	recorder := newRecorder(plan, budget, r.Follow, send)
	if recorder.run, err = runner.Start(plan); err != nil {
		return err
	}
	summary, err := recorder.run.Execute(ctx, recorder.receive)
	if err != nil {
		return err
	}
	return send(message{Ending: recorder.ending(summary, compiled.Notices)})
}

// planForPage checks the budget's scenario as written, and plans it with every table
// switched on, which changes no result. It has one worker, the caller's
// goroutine, so that a panic can be recovered and the browser keeps a core.
func planForPage(ctx context.Context, runner *engine.Runner, b *budget) (*engine.Plan, error) {
	s := b.scenario
	written, err := runner.Plan(s, engine.Settings{})
	if err != nil {
		return nil, err
	}
	if err := b.checkPlan(written); err != nil {
		return nil, err
	}
	shown := *s
	shown.Output = scenario.Output{Traps: s.Output.Traps}
	// checkPeriod sees newcomers only once they have been made, so they are cut off just past their limit.
	justPast := func(population int) float64 { return b.mostEntering(population) + 1 }
	return runner.Plan(&shown, engine.Settings{Workers: 1, Cancel: ctx.Done(), MostEntering: justPast})
}
