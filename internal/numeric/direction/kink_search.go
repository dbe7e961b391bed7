package direction

import "math"

const (
	// Kinks bend the direction from these distances, as shares of the largest state, and from each power
	// of ten between. Without the wider ones an agent would zigzag across a ridge in ever shorter steps.
	widestRadius, narrowestRadius = 1e-4, 1e-12
	// ridgeShare, times the root of the radius, is the share of the plain direction's length that a bent
	// one must keep. A step of that length leaves a curved ridge by about the radius.
	ridgeShare = 0.03
	// leastShare is the share of the plain direction's length below which rounding spoils a bent one.
	leastShare = 1e-7
	// wellWithin is the share of a radius up to which a kink is taken to lie within it, without a look.
	wellWithin = 0.8
)

// ridge describes the steepest direction for the pieces that meet within a neighbourhood.
type ridge struct {
	found    bool // there is a kink in the way
	length   float64
	gains    bool    // the length is not negligible, and the needs fall measurably
	farthest float64 // the distance of the farthest kink, as a share of the radius
}

// kinkSearch chooses the kinks that bend one lane's direction. It takes the widest radius whose direction is
// not so short that the agent had better close in on the kinks. Only the kinks that it is on can make it
// critical, and it follows those if no radius will do.
type kinkSearch struct {
	tolerance, plain float64 // plain is the length of the direction that ignores kinks
	radius           float64 // the next to try, or zero if none is left
	lane             int32

	looksOnKink     bool // the kinks that the lane is on are tried next
	hasLookedOnKink bool
	isNear          bool // some radius had a kink in the way
	canFollowOwn    bool // the kinks that the lane is on leave a direction
}

func (f *Finder) newKinkSearch(lane int32) kinkSearch {
	return kinkSearch{
		lane: lane, tolerance: f.Tolerance[lane], plain: f.Criticality[lane], radius: widestRadius, looksOnKink: true,
	}
}

func (k *kinkSearch) hasEnded() bool { return k.radius == 0 && !k.looksOnKink }

// neighbourhood is the one to try next.
func (k *kinkSearch) neighbourhood() neighbourhood {
	if k.looksOnKink {
		return onKink
	}
	return neighbourhood{radius: k.radius}
}

// negligible is the length up to which the direction in that neighbourhood is not worth following.
func (k *kinkSearch) negligible() float64 {
	if k.looksOnKink {
		return k.tolerance
	}
	return max(k.tolerance, ridgeShare*math.Sqrt(k.radius)*k.plain)
}

// adopts reports that the lane takes the direction that was found. Otherwise it turns to the next neighbourhood.
func (k *kinkSearch) adopts(r ridge) bool {
	if k.looksOnKink {
		k.looksOnKink, k.hasLookedOnKink = false, true
		k.canFollowOwn = r.found && r.length > leastShare*k.plain
		return r.found && (r.length <= k.tolerance || k.radius == 0)
	}
	if r.gains {
		return true
	}
	hasPassedKinks := k.isNear && !r.found
	if hasPassedKinks || k.isAtNarrowest() {
		k.radius, k.looksOnKink, k.isNear = 0, k.canFollowOwn, k.isNear || r.found
		return false
	}
	k.isNear = r.found
	k.narrow(r)
	k.looksOnKink = !k.hasLookedOnKink && k.radius < kinkRadius/2
	return false
}

func (k *kinkSearch) isAtNarrowest() bool { return k.radius < 2*narrowestRadius }

// narrow goes on to the next radius. It passes over those that hold the same kinks, and find their direction too short.
func (k *kinkSearch) narrow(r ridge) {
	farthest := r.farthest * k.radius
	k.radius /= 10
	for r.found && farthest < wellWithin*k.radius && r.length <= k.negligible() && !k.isAtNarrowest() {
		k.radius /= 10
	}
}
