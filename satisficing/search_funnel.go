package satisficing

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/splitmix"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// funnel narrows the options down to one agent's consideration set (Villacorta,
// Oliveira and Soubeyran 2013, §7.3). Its methods report false when a formula
// has a value that it may not have, and leave the reason in faults.
type funnel struct {
	block                *model.Block
	needs                *optionFunction
	aware, screen, order *optionFunction // nil if the scenario does not give it
	looks                []float64
	faults               []fault // for each lane

	lane     int
	agentKey uint64
	held     int       // the position of its option among all, or −1
	others   []float64 // the ids of the options that the agent does not hold
	chances  []float64 // of noticing each of others; valid if there is aware

	set        []float64 // the ids of the options still in the funnel
	setChances []float64 // of noticing each of set; valid after reach
	orders     []float64 // of each of set; valid if there is order
	worst      []float64 // φ of each option that was last weighed
	overlooked bool      // other draws could have put another option into the set

	lanes           []int32       // the lane in hand, once for each option
	values          batch.Columns // the outputs of a function, for one part of a column of options
	scratch, single []float64
	earliest        []rank
}

func newFunnel(s *model.Spec, b *model.Block) funnel {
	given := func(setting *model.Setting) *optionFunction {
		if !s.Given[setting] {
			return nil
		}
		return newOptionFunction(s.OfOption[setting], b)
	}
	return funnel{
		block: b, needs: newOptionFunction(s.Payoff, b), aware: given(aware), screen: given(screen),
		order: given(order),
		looks: b.Setting(looks), faults: make([]fault, b.Capacity), lanes: make([]int32, b.Capacity),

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

// drawBits is the option's number in the SplitMix64 sequence that starts at a key.
func drawBits(key uint64, option float64) uint64 { return splitmix.At(key, uint64(int64(option))) }

func draw(key uint64, option float64) float64 { return model.Uniform(drawBits(key, option)) }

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
	f.held = -1
	if held, ok := options.Find(f.block.X[0][f.lane]); ok {
		f.held = held
	}
	f.others = f.withoutHeld(append(f.others[:0], options.IDs...))
	return f.aware == nil || f.evaluate(aware, f.aware, f.others, &f.chances)
}

// withoutHeld turns a column with a row for every option into one for others.
func (f *funnel) withoutHeld(column []float64) []float64 {
	if f.held < 0 {
		return column
	}
	return append(column[:f.held], column[f.held+1:]...)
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
	return f.weigh(f.set)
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
		f.setChances = append(f.setChances[:0], f.chances...)
		if least, _ := vec.Range(f.chances); least == 0 {
			f.set, f.setChances = keepWhere(f.set, f.chances), keepWhere(f.setChances, f.chances)
		}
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
type rank struct {
	order, id float64
	draw      uint64
}

func (r rank) before(other rank) bool {
	return r.order < other.order || r.order == other.order && r.draw < other.draw
}

func (f *funnel) rankOf(key uint64, i int) rank {
	r := rank{draw: drawBits(key, f.set[i]), id: f.set[i]}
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
	if f.order == nil {
		f.dropLateDraws(key, limit)
	}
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

// dropLateDraws saves sorting in a random order. It keeps the options whose draws are
// below a share that is likely to leave enough of them, if it does.
func (f *funnel) dropLateDraws(key uint64, limit int) {
	expected := float64(limit) + 2*math.Sqrt(float64(limit)) + 1
	if expected >= float64(len(f.set))/2 {
		return
	}
	bound, early, count := uint64(0x1p64*expected/float64(len(f.set))), resized(f.scratch, len(f.set)), 0
	for _, id := range f.set {
		early[count] = id
		if drawBits(key, id) < bound {
			count++
		}
	}
	f.scratch = early
	if count >= limit {
		f.set = append(f.set[:0], early[:count]...)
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
