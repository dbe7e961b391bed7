package direction

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// SlackSearch looks for a direction that is good enough. It starts from equal
// weights, and each round moves weight from the need that the direction serves
// best to the one that it serves worst, half as far as would even them out.
type SlackSearch struct {
	*Finder
	blend, shares, served []float64 // one lane's direction, weights and slopes
	columns               *slackColumns
}

// slackRounds limits the search. A lane that is not done by then keeps v(x).
const slackRounds = 200

// NewSlackSearch returns a workspace for the directions of f.
func NewSlackSearch(f *Finder) *SlackSearch {
	return &SlackSearch{
		Finder: f, columns: newSlackColumns(f),
		blend:  make([]float64, f.States),
		shares: make([]float64, len(f.Weights)),
		served: make([]float64, len(f.Weights)),
	}
}

// Satisfice replaces the exact direction of each open lane that has slack.
func (s *SlackSearch) Satisfice(slack []float64) {
	if len(s.shares) == 1 || vec.Sum(slack[:s.Count]) == 0 {
		return
	}
	c := s.columns
	c.lanes = c.lanes[:0]
	for lane, share := range slack[:s.Count] {
		if share > 0 && s.Outcome[lane] == batch.Rejected && !s.OnlyAlongV(lane) {
			c.lanes = append(c.lanes, int32(lane))
		}
	}
	if len(c.lanes) > 0 {
		s.searchTogether(slack)
		s.measure(s.Gradients, s.work[0][:s.Count])
	}
}

// finishAlone goes on with the search at a position of the columns.
func (s *SlackSearch) finishAlone(i int, slack []float64, rounds int) {
	lane := int(s.columns.lanes[i])
	s.columns.searching[i] = 0
	s.columns.shares.Get(i, s.shares)
	s.Load(s.Gradients, lane)
	if s.search(slack[lane], rounds) {
		s.SetLane(lane, s.blend, s.shares)
	}
}

// search stops at the first weights whose direction is within slack of their
// dual value, a lower bound on α(x). Without constraints that is test (7).
func (s *SlackSearch) search(slack float64, rounds int) bool {
	for range rounds {
		if !s.follow() {
			return false
		}
		best, worst := s.extremes()
		cost := qp.Dot(s.blend, s.blend) / 2
		merit := s.served[worst] + cost
		if merit < 0 && merit <= (1-slack)*(qp.Dot(s.shares, s.served)+cost) {
			return true
		}
		copy(s.blend, s.Rows[worst*s.States:])
		qp.AddScaled(s.blend, -1, s.Rows[best*s.States:])
		shift := min((s.served[worst]-s.served[best])/qp.Dot(s.blend, s.blend)/2, s.shares[best])
		if !(shift > 0) {
			return false
		}
		s.shares[best] -= shift
		s.shares[worst] += shift
	}
	return false
}

// follow sets the direction, (6) projected onto C − x, and its slopes.
func (s *SlackSearch) follow() bool {
	clear(s.blend)
	for i, share := range s.shares {
		qp.AddScaled(s.blend, -share, s.Rows[i*s.States:])
	}
	if !s.Program.Nearest(s.blend) {
		return false
	}
	for i := range s.served {
		s.served[i] = qp.Dot(s.blend, s.Rows[i*s.States:])
	}
	return true
}

// extremes returns the need served best among those with weight, and the need
// served worst.
func (s *SlackSearch) extremes() (best, worst int) {
	for i, slope := range s.served {
		if s.shares[i] > 0 && (s.shares[best] == 0 || slope < s.served[best]) {
			best = i
		}
		if slope > s.served[worst] {
			worst = i
		}
	}
	return best, worst
}
