package satisficing

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// How many orders of search are simulated, where there are more than that.
const (
	ordersAtOnePoint = 2048
	ordersAtEachNode = 32 // of an integral; each node has its own
)

// rival is an option that some draw would put into the consideration set.
type rival struct{ chance, order, worst float64 }

// rivals are the options that could keep an agent from one choice. They average
// over which options are noticed, and over the order in which they are passed.
type rivals struct {
	own    rival   // the option chosen
	stays  bool    // the choice is the status quo, which takes no look
	list   []rival // by rising order
	limit  int     // of looks
	scarce bool    // the looks may run out
	key    uint64

	// The chance that each rival, if it is considered, loses to the choice: when
	// it is passed before the chosen option, and when it is passed after.
	before, after []float64

	tiedFrom, tiedTo int   // the rivals that have the order of the chosen option
	tieEnd           []int // for each rival, the end of those that have its order
	sequence         []int
	swaps            []int
	waiting, passed  []float64
	nodes, weights   []float64
	product, factor  []float64
}

// load takes the funnel's set, in which chosen is a position, or −1 for the status quo.
func (c *rivals) load(f *funnel, chosen int) {
	c.own, c.stays, c.list = rival{chance: 1}, chosen < 0, c.list[:0]
	c.limit, c.scarce, c.key = f.limit(), f.limit() < len(f.set), f.key(orderDraws)
	for i := range f.set {
		option := rival{chance: f.setChances[i], worst: f.worst[i]}
		if f.order != nil {
			option.order = f.orders[i]
		}
		if i == chosen {
			c.own = option
		} else {
			c.list = append(c.list, option)
		}
	}
	if f.order != nil {
		slices.SortStableFunc(c.list, func(a, b rival) int { return cmp.Compare(a.order, b.order) })
	}
	n := len(c.list)
	c.before, c.after = resized(c.before, n), resized(c.after, n)
	c.tiedFrom, c.tiedTo = 0, 0
	for _, option := range c.list {
		if !c.stays && option.order <= c.own.order {
			c.tiedTo++
			c.tiedFrom += int(truth(option.order < c.own.order))
		}
	}
	if c.scarce {
		c.findTies()
	}
}

func (c *rivals) findTies() {
	n := len(c.list)
	c.tieEnd, c.sequence = resized(c.tieEnd, n), resized(c.sequence, n)
	for i := n - 1; i >= 0; i-- {
		c.tieEnd[i], c.sequence[i] = i+1, i
		if i+1 < n && c.list[i].order == c.list[i+1].order {
			c.tieEnd[i] = c.tieEnd[i+1]
		}
	}
}

func (c *rivals) countUncertain() (count int) {
	for _, option := range c.list {
		if option.chance < 1 {
			count++
		}
	}
	return count
}

// survival is the chance that the choice is considered, and that every rival
// which is considered loses. It averages over at most so many orders, which node keys.
func (c *rivals) survival(node, orders int) float64 {
	if !c.scarce {
		return c.own.chance * c.withAmpleLooks()
	}
	distinct := 1
	for i := 0; i < len(c.list) && distinct <= orders; i++ {
		distinct *= c.tieEnd[i] - i
	}
	count, sum := min(distinct, orders), 0.0
	for k := range count {
		shuffle := shuffler{digits: uint64(k)}
		if distinct > orders {
			shuffle = shuffler{random: true, digits: model.Key(model.Key(c.key, uint64(node)), uint64(k))}
		}
		sum += c.inOneOrder(shuffle)
	}
	return c.own.chance * sum / float64(count)
}

// harmless is the chance that rival i is not noticed or loses.
func (c *rivals) harmless(i int, losing []float64) float64 {
	return (1 - c.list[i].chance) + float64(c.list[i].chance*losing[i])
}

// withAmpleLooks multiplies the rivals' chances of being harmless. If the chosen
// option is passed at the share s of those that tie with it, each of them comes
// before it with probability s, and the product is a polynomial in s.
func (c *rivals) withAmpleLooks() float64 {
	p, orderMatters := 1.0, false
	for i := range c.list {
		switch {
		case i >= c.tiedTo:
			p *= c.harmless(i, c.after)
		case i < c.tiedFrom || c.before[i] == c.after[i]:
			p *= c.harmless(i, c.before)
		default:
			orderMatters = true
		}
	}
	if !orderMatters || p == 0 {
		return p
	}
	// ∫₀¹ Πⱼ (s·beforeⱼ + (1 − s)·afterⱼ) ds
	c.placeNodes(c.tiedTo - c.tiedFrom)
	copy(c.product, c.weights)
	for i := c.tiedFrom; i < c.tiedTo; i++ {
		if before, after := c.harmless(i, c.before), c.harmless(i, c.after); c.before[i] != c.after[i] {
			vec.Scale(c.factor, c.nodes, before-after)
			vec.Shift(c.factor, c.factor, after)
			vec.Mul(c.product, c.product, c.factor)
		}
	}
	return p * vec.Sum(c.product)
}

// placeNodes readies Gauss's rule for a product of so many factors between 0 and
// 1. For many factors, far fewer nodes than their degree reach rounding.
func (c *rivals) placeNodes(factors int) {
	n := min(factors/2+1, 8+3*int(math.Sqrt(float64(factors))))
	if n != len(c.nodes) {
		c.nodes, c.weights = resized(c.nodes, n), resized(c.weights, n)
		c.product, c.factor = resized(c.product, n), resized(c.factor, n)
		quad.Legendre{}.FixedLocations(c.nodes, c.weights, 0, 1)
	}
}

// inOneOrder passes the rivals in one order, and the chosen option at every place
// that it can have among them. waiting[k] is the chance that k rivals have had a
// look and lost, with the chosen option still to come; passed[k] is the same for
// k looks, of which it had one.
func (c *rivals) inOneOrder(shuffle shuffler) float64 {
	c.waiting, c.passed = resized(c.waiting, c.limit+1), resized(c.passed, c.limit+1)
	waiting, passed := c.waiting, c.passed
	clear(waiting)
	clear(passed)
	if c.stays {
		passed[0] = 1
	} else {
		waiting[0] = 1
	}
	share := 1 / float64(c.tiedTo-c.tiedFrom+1)
	c.swaps = c.swaps[:0]
	for place := 0; ; place++ {
		for k := 0; c.tiedFrom <= place && place <= c.tiedTo && k < c.limit; k++ {
			passed[k+1] += float64(share * waiting[k])
		}
		if place == len(c.list) {
			break
		}
		other := place + shuffle.next(c.tieEnd[place]-place)
		c.sequence[place], c.sequence[other] = c.sequence[other], c.sequence[place]
		c.swaps = append(c.swaps, other)
		i := c.sequence[place]
		open := pass(passed, c.list[i].chance, c.after[i])
		if place < c.tiedTo {
			open += pass(waiting, c.list[i].chance, c.before[i])
		}
		if open <= 0x1p-60*passed[c.limit] {
			break
		}
	}
	for place, other := range slices.Backward(c.swaps) {
		c.sequence[place], c.sequence[other] = c.sequence[other], c.sequence[place]
	}
	return vec.Sum(passed)
}

// pass updates the chances of each count of looks for one more rival. The last
// count has no look left, and pass returns the chance of the others.
func pass(counts []float64, noticed, losing float64) (open float64) {
	for k := len(counts) - 2; k >= 0; k-- {
		counts[k+1] += float64(counts[k] * noticed * losing)
		counts[k] *= 1 - noticed
	}
	for _, chance := range counts[:len(counts)-1] {
		open += chance
	}
	return open
}

// shuffler gives the steps of a Fisher–Yates shuffle: at random from a key, or as
// the digits of a number that counts the orders.
type shuffler struct {
	random bool
	digits uint64
}

func (s *shuffler) next(choices int) int {
	if s.random {
		s.digits = model.Key(s.digits, 0)
		return int(model.Uniform(s.digits) * float64(choices))
	}
	digit := s.digits % uint64(choices)
	s.digits /= uint64(choices)
	return int(digit)
}
