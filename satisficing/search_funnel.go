package satisficing

import (
	"fmt"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// funnel narrows the options down to one agent's consideration set (Villacorta,
// Oliveira and Soubeyran 2013, §7.3). Its methods report false when a formula
// has a value that it may not have, and leave the reason in faults.
type funnel struct {
	block                *model.Block
	needs                batch.Function
	aware, screen, order batch.Function // nil if the scenario does not give it
	looks                []float64
	faults               []fault // for each lane

	lane     int
	agentKey uint64
	others   []float64 // the ids of the options that the agent does not hold
	chances  []float64 // of noticing each of others; valid if there is aware

	set        []float64 // the ids of the options still in the funnel
	setChances []float64 // of noticing each of set; valid after reach
	orders     []float64 // of each of set; valid if there is order
	worst      []float64 // φ of each option that was last weighed
	overlooked bool      // other draws could have put another option into the set

	lanes           []int32
	point, output   batch.Columns
	values          batch.Columns // of the needs, for one part of a column of options
	scratch, single []float64
	earliest        []rank
}

func newFunnel(s *model.Spec, b *model.Block) funnel {
	given := func(setting *model.Setting) batch.Function {
		if !s.Given[setting] {
			return nil
		}
		return s.OfOption[setting].On(b)
	}
	return funnel{
		block: b, needs: s.Payoff.On(b), aware: given(aware), screen: given(screen), order: given(order),
		looks: b.Setting(looks), faults: make([]fault, b.Capacity), lanes: make([]int32, b.Capacity),
		point: make(batch.Columns, 1), output: make(batch.Columns, 1),
		values: batch.NewColumns(len(s.Needs), b.Capacity), single: make([]float64, len(s.Needs)+1),
	}
}

// The kinds of draw. Each is keyed by seed, period, agent, kind and option.
const (
	noticeDraws = iota
	orderDraws
	noiseDraws
)

func (f *funnel) key(kind uint64) uint64 { return model.Key(f.agentKey, kind) }

func draw(key uint64, option float64) float64 {
	return model.Uniform(model.Key(key, uint64(int64(option))))
}

// turnTo makes a lane's agent the one in hand.
func (f *funnel) turnTo(lane int) {
	f.lane, f.agentKey = lane, model.Key(f.block.Stream, uint64(f.block.IDs[lane]))
	f.faults[lane] = fault{}
	lanes := f.lanes[:min(len(f.lanes), len(f.block.Options.IDs))]
	for i := range lanes {
		lanes[i] = int32(lane)
	}
}

// listOthers fills others and chances.
func (f *funnel) listOthers() bool {
	options := f.block.Options
	f.others = append(f.others[:0], options.IDs...)
	if held, ok := options.Find(f.block.X[0][f.lane]); ok {
		f.others = slices.Delete(f.others, held, held+1)
	}
	return f.aware == nil || f.evaluate(aware, f.aware, f.others, &f.chances)
}

// consider draws the consideration set from others, and weighs it.
func (f *funnel) consider() bool {
	f.notice()
	if !f.applyScreen(false) || f.order != nil && !f.evaluate(order, f.order, f.set, &f.orders) {
		return false
	}
	if limit := f.limit(); limit < len(f.set) {
		f.overlooked = true
		f.keepEarliest(limit)
	}
	return f.weighAll(f.set)
}

// limit is how many options of the set the agent has looks for.
func (f *funnel) limit() int { return int(min(f.looks[f.lane], float64(len(f.set)))) }

func (f *funnel) notice() {
	f.set, f.overlooked = resized(f.set, len(f.others)), false
	if f.aware == nil {
		copy(f.set, f.others)
		return
	}
	key, set, chances, count := f.key(noticeDraws), f.set, f.chances[:len(f.others)], 0
	for i, id := range f.others {
		set[count] = id
		if draw(key, id) < chances[i] {
			count++
		}
	}
	f.set, f.overlooked = set[:count], count < len(set)
}

// applyScreen drops the options that fail the screen.
func (f *funnel) applyScreen(withChances bool) bool {
	if f.screen == nil {
		return true
	}
	if !f.evaluate(screen, f.screen, f.set, &f.scratch) {
		return false
	}
	f.set = keepWhere(f.set, f.scratch)
	if withChances {
		f.setChances = keepWhere(f.setChances, f.scratch)
	}
	return true
}

// keepWhere keeps the rows of a column at which mask is not 0. The two may be the same.
func keepWhere(column, mask []float64) []float64 {
	count := 0
	for i, value := range column {
		keep := mask[i] != 0
		column[count] = value
		if keep {
			count++
		}
	}
	return column[:count]
}

// reach makes the set all the options that some draw would put into the consideration set.
func (f *funnel) reach() bool {
	f.set = append(f.set[:0], f.others...)
	if f.aware == nil {
		f.setChances = resized(f.setChances, len(f.set))
		vec.Fill(f.setChances, 1)
	} else {
		f.set = keepWhere(f.set, f.chances)
		f.setChances = keepWhere(append(f.setChances[:0], f.chances...), f.chances)
	}
	if !f.applyScreen(true) || f.order != nil && !f.evaluate(order, f.order, f.set, &f.orders) {
		return false
	}
	switch limit := f.limit(); {
	case limit == 0:
		f.set, f.setChances = f.set[:0], f.setChances[:0]
	case limit < len(f.set) && f.order != nil:
		f.dropCrowdedOut(limit)
	}
	return true
}

// dropCrowdedOut drops the options that come after so many which are always noticed.
func (f *funnel) dropCrowdedOut(limit int) {
	f.earliest = f.earliest[:0]
	for i, chance := range f.setChances {
		if chance == 1 {
			f.offer(rank{order: f.orders[i]}, limit)
		}
	}
	if len(f.earliest) < limit {
		return
	}
	// inTime = order ≤ that of the last sure option to get a look
	f.scratch = resized(f.scratch, len(f.set))
	inTime := f.scratch
	vec.Fill(inTime, f.earliest[0].order)
	vec.LessEqual(inTime, f.orders, inTime)
	f.set, f.setChances, f.orders = keepWhere(f.set, inTime), keepWhere(f.setChances, inTime),
		keepWhere(f.orders, inTime)
}

// rank is an option's place in an agent's search. A draw breaks ties in the order.
type rank struct{ order, draw, id float64 }

func (r rank) before(other rank) bool {
	return r.order < other.order || r.order == other.order && r.draw < other.draw
}

func (f *funnel) rankOf(key uint64, i int) rank {
	r := rank{draw: draw(key, f.set[i]), id: f.set[i]}
	if f.order != nil {
		r.order = f.orders[i]
	}
	return r
}

// comesBefore reports whether the agent passes the set's option i before its option j.
func (f *funnel) comesBefore(i, j int) bool {
	key := f.key(orderDraws)
	return f.rankOf(key, i).before(f.rankOf(key, j))
}

func (f *funnel) countBefore(j int) (count int) {
	for i := range f.set {
		if f.comesBefore(i, j) {
			count++
		}
	}
	return count
}

// keepEarliest cuts the set down to the options that the agent passes first.
func (f *funnel) keepEarliest(limit int) {
	f.earliest = f.earliest[:0]
	key := f.key(orderDraws)
	for i := 0; i < len(f.set) && limit > 0; i++ {
		if r := f.rankOf(key, i); len(f.earliest) < limit || r.before(f.earliest[0]) {
			f.offer(r, limit)
		}
	}
	f.set, f.orders = f.set[:0], f.orders[:0]
	for _, r := range f.earliest {
		f.set, f.orders = append(f.set, r.id), append(f.orders, r.order)
	}
}

// offer adds a rank to earliest, which keeps so many in a heap with the latest at its root.
func (f *funnel) offer(r rank, limit int) {
	if len(f.earliest) < limit {
		f.earliest = append(f.earliest, r)
		heap := f.earliest
		for i := len(heap) - 1; i > 0 && heap[(i-1)/2].before(heap[i]); i = (i - 1) / 2 {
			heap[i], heap[(i-1)/2] = heap[(i-1)/2], heap[i]
		}
		return
	}
	heap, i := f.earliest, 0
	if !r.before(heap[0]) {
		return
	}
	for child := 1; child < limit; i, child = child, 2*child+1 {
		if child+1 < limit && heap[child].before(heap[child+1]) {
			child++
		}
		if !r.before(heap[child]) {
			break
		}
		heap[i] = heap[child]
	}
	heap[i] = r
}

// evaluate computes a setting for some options, and checks it against its range.
func (f *funnel) evaluate(setting *model.Setting, function batch.Function, ids []float64, into *[]float64) bool {
	values := resized(*into, len(ids))
	*into = values
	for from := 0; from < len(ids); from += len(f.lanes) {
		count := min(len(f.lanes), len(ids)-from)
		f.point[0], f.output[0] = ids[from:from+count], values[from:from+count]
		function.Eval(count, f.lanes[:count], f.point, batch.Jets{Value: f.output})
	}
	if low, high := vec.Range(values); len(ids) == 0 || setting.Range.Holds(low) && setting.Range.Holds(high) {
		return true
	}
	i := slices.IndexFunc(values, func(value float64) bool { return !setting.Range.Holds(value) })
	f.faults[f.lane] = fault{setting: setting, option: ids[i], value: values[i]}
	return false
}

// weigh fills worst with φ = maxᵢ Fᵢ for some options, or NaN where a need is not finite.
func (f *funnel) weigh(ids []float64) {
	f.worst = resized(f.worst, len(ids))
	for from := 0; from < len(ids); from += len(f.lanes) {
		count := min(len(f.lanes), len(ids)-from)
		f.point[0] = ids[from : from+count]
		f.needs.Eval(count, f.lanes[:count], f.point, batch.Jets{Value: f.values})
		worst := f.worst[from : from+count]
		for i, need := range f.values {
			// F + 0·F is F where that is finite, and NaN elsewhere.
			vec.ScaleAdd(need[:count], need, 0, need)
			if i == 0 {
				copy(worst, need)
			} else {
				vec.Max(worst, worst, need)
			}
		}
	}
}

// weighAll is weigh for options whose needs must all be defined.
func (f *funnel) weighAll(ids []float64) bool {
	f.weigh(ids)
	if vec.Finite(f.worst) {
		return true
	}
	f.findUndefinedNeed(ids[slices.IndexFunc(f.worst, math.IsNaN)])
	return false
}

// needsUnder returns the needs under one option. They are valid until the next call.
func (f *funnel) needsUnder(option float64) []float64 {
	point, needs := f.single[:1], f.single[1:]
	point[0] = option
	f.needs.At(f.lane, point, batch.Jet{Value: needs})
	return needs
}

// fault is a value that a setting or a need may not have, for one option.
type fault struct {
	setting       *model.Setting // nil for a need
	need          int
	option, value float64
}

func (f *funnel) findUndefinedNeed(option float64) {
	needs := f.needsUnder(option)
	i := max(0, slices.IndexFunc(needs, func(need float64) bool { return !model.Finite.Holds(need) }))
	f.faults[f.lane] = fault{need: i, option: option, value: needs[i]}
}

func (f *funnel) Failure(lane int, part func(int) string) string {
	fault, state := f.faults[lane], f.block.Spec.States[0]
	if fault.option == noOption {
		return ""
	}
	problem := fmt.Sprintf("is %s for the option with id %s", model.Spell(fault.value), model.Spell(fault.option))
	switch {
	case fault.setting == nil && fault.option == f.block.X[0][lane]:
		return fmt.Sprintf("%s %s, which the agent holds; give that option the values that the formula reads, "+
			"or guard the formula with if(...)", part(fault.need), problem)
	case fault.setting == nil:
		return fmt.Sprintf("%s %s; give that option the values that the formula reads, or leave it out, as in "+
			`decide.screen = "%s.id != %s"`, part(fault.need), problem, state, model.Spell(fault.option))
	case math.IsNaN(fault.value):
		return fmt.Sprintf("decide.%s %s; give that option the values that the formula reads, or guard the formula "+
			"with if(...)", fault.setting.Name, problem)
	case fault.setting == aware:
		return fmt.Sprintf("decide.aware %s, but it is a probability and must be between 0 and 1; "+
			"write it as a share, or as clamp(..., 0, 1)", problem)
	}
	return fmt.Sprintf("decide.%s %s, but must be %s; bound it with clamp(...)", fault.setting.Name, problem,
		fault.setting.Range)
}
