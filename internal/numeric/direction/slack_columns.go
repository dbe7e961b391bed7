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
	square, mean := c.work[0][:c.Count], c.work[1][:c.Count]
	batch.Dot(square, v, v)
	batch.Dot(mean, c.shares, c.served)
	isGoodEnoughColumns(isDone, c.searching, c.top, mean, square, c.kept, c.searching)
	return vec.Where(c.projector.lanes, isDone)
}

// isGoodEnough compares a direction's merit with the share that must be kept of its dual value.
//
//fuse:columns
func isGoodEnough(top, mean, square, kept float64, searching bool) (isDone, goesOn bool) {
	cost := 0.5 * square
	merit := top + cost
	isDone = searching && merit < 0 && merit <= kept*(mean+cost)
	return isDone, searching && !isDone
}

// shift moves weight from the need served best to the one served worst. A search that can move none ends.
func (c *slackColumns) shift() {
	low, available := c.low[:c.Count], c.work[0][:c.Count]
	copy(low, c.top)
	for i, share := range c.shares {
		lowerIfWeighedColumns(low, low, c.served[i], share)
	}
	hasWorst, hasBest := c.work[1][:c.Count], c.work[2][:c.Count]
	clear(available)
	clear(hasWorst)
	clear(hasBest)
	for i, sign := range c.signs {
		markExtremesColumns(sign[:c.Count], available, hasWorst, hasBest,
			c.served[i], c.shares[i], c.top, low, available, hasWorst, hasBest)
	}
	shift, square := low, c.work[1][:c.Count]
	c.combine(c.signs)
	batch.Dot(square, c.blend, c.blend)
	halfToEvenColumns(shift, c.searching, c.top, low, square, available, c.searching)
	for i, share := range c.shares {
		vec.MulAdd(share[:c.Count], c.signs[i], shift, share)
	}
}

//fuse:columns
func lowerIfWeighed(low, served float64, hasWeight bool) float64 {
	return pick(hasWeight, smaller(low, served), low)
}

// markExtremes gives the sign 1 to the first need that is served worst, and −1 to the first that is served best,
// whose share is then what can be moved. A need without weight is never the best.
//
//fuse:columns
func markExtremes(
	served, share, top, low, available float64, hadWorst, hadBest bool,
) (sign, movable float64, hasWorst, hasBest bool) {
	isWorst := !hadWorst && served == top
	isBest := !hadBest && served == low && share != 0
	sign = pick(isWorst, 1.0, 0.0) - pick(isBest, 1.0, 0.0)
	return sign, pick(isBest, share, available), hadWorst || isWorst, hadBest || isBest
}

// halfToEven is half the weight that would even out two needs. square is that of their gradients' difference.
//
//fuse:columns
func halfToEven(top, low, square, available float64, searching bool) (shift float64, goesOn bool) {
	shift = smaller(0.5*((top-low)/square), available)
	goesOn = searching && shift > 0
	return pick(goesOn, shift, 0), goesOn
}
