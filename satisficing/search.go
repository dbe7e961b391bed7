package satisficing

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

var (
	aware  = &model.Setting{Name: "aware", Shape: model.PerOption, Default: "1", Range: model.Range{High: 1}}
	screen = &model.Setting{Name: "screen", Shape: model.PerOption, Default: "1", Range: model.Finite}
	order  = &model.Setting{Name: "order", Shape: model.PerOption, Range: model.Finite}
	looks  = &model.Setting{Name: "looks", Default: "inf", Range: model.Range{High: math.Inf(1)}}
	noise  = &model.Setting{Name: "noise", Default: "0", Range: model.NonNegative}

	searchRatio = model.NewRatio("0")
	switching   = &model.Setting{Name: "switch", Shape: model.PerState, Default: "1", Range: model.NonNegative}

	pick = &model.Choice{Name: "pick", Words: []string{pickFirst: "first", pickBest: "best"}}
)

const (
	pickFirst = iota
	pickBest
)

// noOption is the state of an agent that holds nothing.
const noOption = 0

// The dynamic's own columns of the ledger.
const (
	consideredColumn = iota
	disconfirmationColumn
	examinedColumn
)

var searchDynamic = &model.Dynamic{
	Model: "satisficing", Name: "search", Description: searchDescription, Options: true,
	Settings: []*model.Setting{aware, screen, order, looks, noise, searchRatio, switching},
	Choices:  []*model.Choice{pick},
	Ratio:    searchRatio,
	// Each of its settings can decide whether an agent is at rest.
	FollowsSchedule: func(func(*model.Setting) (float64, bool)) bool { return true },
	Columns: func(*model.Spec) []model.Column {
		return []model.Column{
			consideredColumn: {
				Name:    "considered",
				Meaning: "The size of the consideration set, without the option that was held.",
			},
			disconfirmationColumn: {
				Name:    "disconfirmation",
				Meaning: "The gain perceived in the move less the gain it gave; positive is a disappointment.",
			},
			examinedColumn: {
				Name:    "examined",
				Meaning: "How many options of the consideration set were examined before the search stopped.",
			},
		}
	},
	New: func(s *model.Spec, b *model.Block) model.Decider { return newSearch(s, b) },
}

var searchDescription = model.Description{
	Objective:  "seeks an option that meets its worst unmet need",
	Prediction: "perceives the worst need under each option that it examines, with an error if there is noise",
	Adaptation: "searches among options, and changes to one that seems better by more than the cost of switching",
	Rule: "Decisions follow a sequential search through the funnel from awareness to choice that Villacorta, " +
		"Oliveira and Soubeyran (2013) describe in their section 7. The agent passes the options that it does not " +
		"hold by rising order, and at random where the order is equal or not given. It notices each with " +
		"probability aware, drops those that fail screen, and keeps at most looks of them as its consideration " +
		"set. It perceives the worst need under each option, and under the one that it holds, less noise times a " +
		"standard Gumbel draw. An option is a candidate if its perceived gain is above resistance × switch. With " +
		"pick = best the agent takes the candidate with the greatest perceived gain. With pick = first it " +
		"searches only if a need is unmet, and takes the first candidate that seems to meet all its needs, or " +
		"failing that the best. Motivation is the true fall in the worst need. An agent is settled if no draw " +
		"could make it move. A settled agent is in a trap if no option, noticed or not, has a motivation above " +
		"resistance × switch.",
	Reference: considerationDescription.Reference,
}

// search chooses among options. It takes one agent at a time, and works on
// columns with a row for each option, so its memory grows with the options alone.
type search struct {
	*model.Block
	funnel
	takesFirst       bool
	noise, switching []float64

	perceived, gumbel []float64 // for each option of the consideration set
	movers            []int32
	chosen            batch.Columns // the state of each mover
	moversNeeds       batch.Columns

	option   [1]float64
	rounding []float64 // of each need under that option

	rivals rivals    // of the choice whose probability is asked
	rates  []float64 // the logarithm of each rival's rate
}

func newSearch(s *model.Spec, b *model.Block) *search {
	b.Ratio = b.Setting(searchRatio)
	return &search{
		Block: b, funnel: newFunnel(s, b), takesFirst: s.Chosen[pick] == pickFirst,
		noise: b.Setting(noise), switching: b.Columns(switching)[0],
		movers: make([]int32, 0, b.Capacity), chosen: batch.NewColumns(1, b.Capacity),
		moversNeeds: batch.NewColumns(len(s.Needs), b.Capacity), rounding: make([]float64, len(s.Needs)),
	}
}

// statusQuo is what an agent compares the options with.
type statusQuo struct {
	worst float64 // φ(x); infinite if it holds nothing, so that any option is better
	cost  float64 // ξ·switch; 0 if it holds nothing
}

// isLeftFor reports whether an option with that worst need is a candidate: φ(x) − φ(y) > ξ·switch.
func (x statusQuo) isLeftFor(worst float64) bool { return x.worst-worst > x.cost }

// statusQuoOf reads a lane's needs from Before. It reports whether they are defined.
func (d *search) statusQuoOf(lane int) (x statusQuo, ok bool) {
	if d.X[0][lane] == noOption {
		return statusQuo{worst: math.Inf(1)}, true
	}
	x = statusQuo{worst: math.Inf(-1), cost: d.Ratio[lane] * d.switching[lane]}
	for _, need := range d.Before {
		if !model.Finite.Holds(need[lane]) {
			return x, false
		}
		x.worst = max(x.worst, need[lane])
	}
	return x, true
}

func (d *search) isSatisfied(x statusQuo) bool { return d.takesFirst && x.worst <= 0 }

func (d *search) Decide() {
	n := d.Count
	d.forgetShared()
	d.needs.Eval(n, nil, d.X, batch.Jets{Value: d.Before})
	copy(d.Y[0][:n], d.X[0])
	for _, column := range d.Own {
		clear(column[:n])
	}
	d.movers = d.movers[:0]
	for lane := range n {
		d.Outcome[lane] = d.decideLane(lane)
		d.Criticality[lane] = 1
		if d.Outcome[lane] == batch.Critical {
			d.Criticality[lane] = 0
		}
	}
	if !d.Look {
		d.judgeMoves()
	}
}

func (d *search) decideLane(lane int) batch.Outcome {
	d.turnTo(lane)
	x, ok := d.statusQuoOf(lane)
	if !ok {
		d.findUndefinedNeed(d.X[0][lane])
		return batch.Undefined
	}
	if d.isSatisfied(x) {
		return batch.Critical
	}
	if !d.listOthers() {
		return batch.Undefined
	}
	if !d.Look {
		if !d.consider() {
			return batch.Undefined
		}
		switch {
		case d.choose(x):
			return batch.Moved
		case d.noise[lane] > 0 && len(d.set) > 0:
			return batch.Rejected
		case !d.overlooked:
			return batch.Critical
		}
	}
	return d.rest(x)
}

// choose picks from the consideration set, and reports whether the agent moves.
func (d *search) choose(x statusQuo) bool {
	lane := d.lane
	seen, perceived := d.perceive(x)
	d.Own[consideredColumn][lane], d.Own[examinedColumn][lane] = float64(len(d.set)), float64(len(d.set))
	least, _ := vec.Range(perceived)
	if !seen.isLeftFor(least) {
		return false
	}
	// The agent takes the first candidate that seems good enough, or else the first of the best.
	stopsEarly, enough := d.takesFirst && least <= 0, least
	if stopsEarly {
		enough = 0
	}
	best := -1
	for i, worst := range perceived {
		if worst <= enough && seen.isLeftFor(worst) && (best < 0 || d.comesBefore(i, best)) {
			best = i
		}
	}
	if stopsEarly && d.Record {
		d.Own[examinedColumn][lane] = float64(d.countBefore(best) + 1)
	}
	d.Y[0][lane], d.chosen[0][len(d.movers)] = d.set[best], d.set[best]
	d.movers = append(d.movers, int32(lane))
	// disconfirmation = (φ̂(x) − φ̂(y)) − (φ(x) − φ(y)), with no error in x if nothing was held
	d.Motivation[lane], d.Resistance[lane] = x.worst-d.worst[best], 0
	d.Own[disconfirmationColumn][lane] = d.worst[best] - perceived[best]
	if d.X[0][lane] != noOption {
		d.Resistance[lane] = d.switching[lane]
		d.Own[disconfirmationColumn][lane] -= x.worst - seen.worst
	}
	return true
}

// perceive returns the status quo and the consideration set's worst needs as the agent sees them.
func (d *search) perceive(x statusQuo) (statusQuo, []float64) {
	scale, n := d.noise[d.lane], len(d.set)
	if scale == 0 || n == 0 {
		return x, d.worst
	}
	d.gumbel, d.perceived = resized(d.gumbel, n+1), resized(d.perceived, n)
	key := d.key(noiseDraws)
	uniforms := d.gumbel[:len(d.set)]
	for i, id := range d.set {
		uniforms[i] = draw(key, id)
	}
	d.gumbel[n] = draw(key, d.X[0][d.lane])
	// φ̂ = φ − noise·G, where −G = log(−log u)
	vec.Log(d.gumbel, d.gumbel)
	vec.Scale(d.gumbel, d.gumbel, -1)
	vec.Log(d.gumbel, d.gumbel)
	vec.ScaleAdd(d.perceived, d.gumbel, scale, d.worst)
	x.worst += float64(scale * d.gumbel[n])
	return x, d.perceived
}

// rest says whether some draw could make an agent move.
func (d *search) rest(x statusQuo) batch.Outcome {
	if !d.reach() {
		return batch.Undefined
	}
	if d.noise[d.lane] > 0 && len(d.set) > 0 {
		return batch.Rejected
	}
	// One candidate is enough, so the options are weighed in growing parts.
	const firstPart = 16
	for from, to := 0, firstPart; from < len(d.set); from, to = to, 4*to {
		if !d.weigh(d.set[from:min(to, len(d.set))]) {
			return batch.Undefined
		}
		if least, _ := vec.Range(d.worst); x.isLeftFor(least) {
			return batch.Rejected
		}
	}
	return batch.Critical
}

func (d *search) judgeMoves() {
	if len(d.movers) > 0 {
		d.needs.Eval(len(d.movers), d.movers, d.chosen, batch.Jets{Value: d.moversNeeds})
	}
	for i, after := range d.After {
		copy(after[:d.Count], d.Before[i])
		vec.Scatter(after, d.moversNeeds[i], d.movers)
	}
	d.Judge(d.needs.Function, nil)
	// A first choice has been judged on its infinite motivation, which the ledger leaves empty.
	for _, lane := range d.movers {
		if d.X[0][lane] == noOption {
			d.Motivation[lane] = math.NaN()
		}
	}
}

// resized returns a column of n rows, in the same memory if that is large enough.
func resized[T any](column []T, n int) []T {
	if n <= cap(column) {
		return column[:n]
	}
	return make([]T, n, 2*n)
}
