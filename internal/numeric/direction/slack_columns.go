package direction

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// columnRounds is how many rounds of a search are taken in columns. Few lanes need more.
const columnRounds = 24

// slackColumns is the lanes that are still searching.
type slackColumns struct {
	packed
	projector *ColumnSolver // its one gradient is the blend

	gradients, shares, served batch.Columns
	blend, signs              batch.Columns
	kept, guess               []float64 // 1 − σ, and what bound the last projection
	searching                 []float64 // a mask
	top, low, isDone          []float64
	spare                     batch.Columns
}

func newSlackColumns(f *Finder) *slackColumns {
	n, m, p := f.States, len(f.Weights), newPacked(f.Location)
	columns := p.newColumns
	own := columns(6)
	return &slackColumns{
		packed: p, projector: NewColumnSolver(p.Location, 1),
		gradients: columns(m * n), shares: columns(m), served: columns(m), blend: columns(n), signs: columns(m),
		kept: own[0], guess: own[1], searching: own[2], top: own[3], low: own[4], isDone: own[5], spare: columns(m + 1),
	}
}

// searchTogether takes the first rounds for the packed lanes. It finishes alone those that need more.
func (s *SlackSearch) searchTogether(slack []float64) {
	c := s.columns
	for _, share := range c.shares {
		vec.Fill(share[:len(c.lanes)], 1/float64(len(c.shares)))
	}
	clear(c.guess)
	s.loadColumns(slack)
	for round := range columnRounds {
		for _, i := range c.follow() {
			s.finishAlone(int(i), slack, slackRounds-round)
		}
		for _, i := range c.takeGoodEnough() {
			lane := int(c.lanes[i])
			for j, v := range c.projector.V {
				s.V[j][lane] = v[i]
			}
			for k, share := range c.shares {
				s.Weights[k][lane] = share[i]
			}
		}
		c.shift()
		searching := vec.Where(s.picked, c.searching[:c.Count])
		if len(searching) == 0 {
			return
		}
		if 2*len(searching) <= c.Count {
			c.keep(searching)
			s.loadColumns(slack)
		}
	}
	for _, i := range vec.Where(s.picked, c.searching[:c.Count]) {
		s.finishAlone(int(i), slack, slackRounds-columnRounds)
	}
}

// loadColumns gathers the problems of the packed lanes.
func (s *SlackSearch) loadColumns(slack []float64) {
	c := s.columns
	c.loadMoves()
	c.gather(c.gradients, s.Gradients)
	vec.Gather(c.kept[:c.Count], slack, c.lanes)
	vec.SubFrom(c.kept[:c.Count], c.kept, 1)
	copy(c.searching, c.One[:c.Count])
}

// keep drops all but some of the packed lanes, and leaves their problems to be loaded again.
func (c *slackColumns) keep(kept []int32) {
	m := len(c.shares)
	c.spare.Gather(c.shares, kept, len(kept))
	c.shares.Gather(c.spare[:m], nil, len(kept))
	vec.Gather(c.spare[m][:len(kept)], c.guess, kept)
	copy(c.guess, c.spare[m][:len(kept)])
	for k, i := range kept {
		c.lanes[k] = c.lanes[i]
	}
	c.lanes = c.lanes[:len(kept)]
}

// combine sets blend to Σ weightᵢ·gᵢ.
func (c *slackColumns) combine(weights batch.Columns) {
	for j, blend := range c.blend {
		vec.Mul(blend[:c.Count], weights[0], c.gradients[j])
		for i := 1; i < len(weights); i++ {
			vec.MulAdd(blend[:c.Count], weights[i], c.gradients[i*c.States+j], blend)
		}
	}
}

// follow is [SlackSearch.follow]. It returns the positions at which it could not project.
func (c *slackColumns) follow() (failed []int32) {
	v := c.projector.V
	c.combine(c.shares)
	if c.HasRows() {
		failed = c.projector.Solve(c.blend, c.searching, c.top, c.Zero, c.guess)
	} else {
		c.projector.closed.solve(c.blend, c.Zero)
	}
	for i, served := range c.served {
		batch.Dot(served[:c.Count], v, c.gradients[i*c.States:])
	}
	batch.Largest(c.top[:c.Count], c.served)
	return failed
}

// takeGoodEnough ends the searches whose direction is within slack of its dual value, and lists them.
func (c *slackColumns) takeGoodEnough() []int32 {
	v, isDone := c.projector.V, c.isDone[:c.Count]
	square, merit, asked := c.work[0][:c.Count], c.work[1][:c.Count], c.work[2][:c.Count]
	// merit = top + ½‖v‖², asked = (1 − σ)·(Σ shareᵢ·servedᵢ + ½‖v‖²)
	batch.Dot(square, v, v)
	vec.ScaleAdd(merit, square, 0.5, c.top)
	batch.Dot(asked, c.shares, c.served)
	vec.ScaleAdd(asked, square, 0.5, asked)
	vec.Mul(asked, asked, c.kept)
	// isDone = searching and merit < 0 and merit ≤ asked
	vec.LessEqual(asked, merit, asked)
	vec.Less(isDone, merit, c.Zero)
	vec.Mul(isDone, isDone, asked)
	vec.Mul(isDone, isDone, c.searching)
	vec.Sub(c.searching[:c.Count], c.searching, isDone)
	return vec.Where(c.projector.lanes, isDone)
}

// shift moves weight from the need served best to the one served worst. A search that can move none ends.
func (c *slackColumns) shift() {
	low, available := c.low[:c.Count], c.work[0][:c.Count]
	// low = the least served of the needs that have weight; the others count as served worst
	copy(low, c.top)
	for i, share := range c.shares {
		vec.Select(c.spare[i][:c.Count], share, c.served[i], c.top)
		vec.Min(low, low, c.spare[i])
	}
	// signᵢ = 1 for the first need that is served worst, and −1 for the first that is served best
	hasWorst, hasBest, isBest := c.work[1][:c.Count], c.work[2][:c.Count], c.work[3][:c.Count]
	clear(available)
	for i, sign := range c.signs {
		sign = sign[:c.Count]
		markFirst(sign, hasWorst, c.served[i], c.top, i)
		markFirst(isBest, hasBest, c.spare[i], low, i)
		vec.MulAdd(available, isBest, c.shares[i], available)
		vec.Sub(sign, sign, isBest)
	}
	// shift = min((top − low)/‖g_worst − g_best‖²/2, available)
	shift, square := low, c.work[1][:c.Count]
	c.combine(c.signs)
	batch.Dot(square, c.blend, c.blend)
	vec.Sub(shift, c.top, low)
	vec.Div(shift, shift, square)
	vec.Scale(shift, shift, 0.5)
	vec.Min(shift, shift, available)
	moves := square
	vec.Less(moves, c.Zero, shift)
	vec.Mul(c.searching[:c.Count], c.searching, moves)
	vec.Select(shift, c.searching, shift, c.Zero)
	for i, share := range c.shares {
		vec.MulAdd(share[:c.Count], c.signs[i], shift, share)
	}
}

// markFirst sets mask where the value of need i equals the target, and that of no earlier need has.
func markFirst(mask, found, value, target []float64, i int) {
	vec.Equal(mask, value, target)
	if i == 0 {
		copy(found, mask)
		return
	}
	vec.Less(mask, found, mask)
	vec.Add(found, found, mask)
}
