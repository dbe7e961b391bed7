package direction

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// columnRounds is how many rounds of a search are taken in columns. Few lanes need more.
const columnRounds = 48

// slackColumns is the lanes that are still searching.
type slackColumns struct {
	packed
	nearest *qp.BlockNearest

	gradients         batch.Columns
	byState           []batch.Columns // the same, as [j][i]
	shares, served    batch.Columns
	v, blend, signs   batch.Columns
	kept, guess       []float64 // 1 − σ, and what bound the last projection
	searching, isDone []float64 // masks
	top, low          []float64
	picked            []int32
}

func newSlackColumns(f *Finder) *slackColumns {
	n, m, p := f.States, len(f.Weights), newPacked(f.Location)
	columns := p.newColumns
	own := columns(6)
	c := &slackColumns{
		packed: p, nearest: qp.NewBlockNearest(p.Moves), gradients: columns(m * n), byState: make([]batch.Columns, n),
		shares: columns(m),
		served: columns(m), v: columns(n), blend: columns(n), signs: columns(m), picked: make([]int32, p.Capacity),
		kept: own[0], guess: own[1], searching: own[2], top: own[3], low: own[4], isDone: own[5],
	}
	for k, gradient := range c.gradients {
		c.byState[k%n] = append(c.byState[k%n], gradient)
	}
	return c
}

// searchTogether takes the first rounds for the packed lanes. It finishes alone those that need more.
func (s *SlackSearch) searchTogether(slack []float64) {
	c := s.columns
	for _, share := range c.shares {
		vec.Fill(share[:len(c.lanes)], 1/float64(len(c.shares)))
	}
	clear(c.guess)
	s.loadColumns(slack)
	for round := 0; round < columnRounds && len(c.lanes) > 0; round++ {
		for _, i := range c.follow() {
			s.finishAlone(int(i), slack, slackRounds-round)
		}
		searching := c.endIfGoodEnough()
		s.storeColumns()
		if searching > 0 {
			searching = c.shift()
		}
		if 2*searching <= c.Count || round == columnRounds-1 {
			c.keepSearching()
			s.loadColumns(slack)
		}
	}
	for i := range c.lanes {
		s.finishAlone(i, slack, slackRounds-columnRounds)
	}
}

// loadColumns gathers the problems of the packed lanes.
func (s *SlackSearch) loadColumns(slack []float64) {
	c := s.columns
	if len(c.lanes) == 0 {
		return
	}
	c.loadMoves()
	c.gather(c.gradients, s.Gradients)
	vec.Gather(c.kept[:c.Count], slack, c.lanes)
	vec.SubFrom(c.kept[:c.Count], c.kept, 1)
	copy(c.searching, c.One[:c.Count])
}

// storeColumns gives their directions to the lanes that have just found one good enough.
func (s *SlackSearch) storeColumns() {
	c := s.columns
	done := vec.Where(c.picked, c.isDone[:c.Count])
	c.scatter(s.V, c.v, done)
	c.scatter(s.Weights, c.shares, done)
}

// keepSearching drops the lanes that have ended, and leaves the problems of the others to be loaded again.
func (c *slackColumns) keepSearching() {
	kept := vec.Where(c.picked, c.searching[:c.Count])
	c.shares.Gather(c.shares, kept, len(kept))
	vec.Gather(c.guess[:len(kept)], c.guess, kept)
	for k, i := range kept {
		c.lanes[k] = c.lanes[i]
	}
	c.lanes = c.lanes[:len(kept)]
}

// combine sets blend to Σ weightᵢ·gᵢ.
func (c *slackColumns) combine(weights batch.Columns) {
	for j, blend := range c.blend {
		batch.Dot(blend[:c.Count], weights, c.byState[j])
	}
}

// follow is [SlackSearch.follow]. It returns the positions at which it could not project.
func (c *slackColumns) follow() (failed []int32) {
	c.combine(c.shares)
	failed = c.nearest.Against(c.v, c.blend, c.searching, c.guess)
	for i, served := range c.served {
		batch.Dot(served[:c.Count], c.v, c.gradients[i*c.States:])
	}
	batch.Largest(c.top[:c.Count], c.served)
	return failed
}

// endIfGoodEnough ends the searches whose direction is within slack of its dual value. It counts the others.
func (c *slackColumns) endIfGoodEnough() int {
	square, mean := c.work[0][:c.Count], c.work[1][:c.Count]
	batch.Dot(square, c.v, c.v)
	batch.Dot(mean, c.shares, c.served)
	return isGoodEnoughColumns(c.isDone[:c.Count], c.searching, c.top, mean, square, c.kept, c.searching)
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
// It counts the others.
func (c *slackColumns) shift() (searching int) {
	low := c.top
	for i, share := range c.shares {
		lowerIfWeighedColumns(c.low[:c.Count], low, c.served[i], share)
		low = c.low
	}
	available, hasWorst, hasBest := c.Zero, c.Zero, c.Zero
	for i, sign := range c.signs {
		markExtremesColumns(sign[:c.Count], c.work[0], c.work[1], c.work[2],
			c.served[i], c.shares[i], c.top, low, available, hasWorst, hasBest)
		available, hasWorst, hasBest = c.work[0], c.work[1], c.work[2]
	}
	shift, square := low[:c.Count], c.work[1][:c.Count]
	c.combine(c.signs)
	batch.Dot(square, c.blend, c.blend)
	searching = halfToEvenColumns(shift, c.searching, c.top, low, square, available, c.searching)
	for i, share := range c.shares {
		vec.MulAdd(share[:c.Count], c.signs[i], shift, share)
	}
	return searching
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
