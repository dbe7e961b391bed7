package direction

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch/batchtest"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

func TestColumnsFindTheKinksThatTheSamplerDoes(t *testing.T) {
	const lanes = 40
	var kinks int
	for seed := range uint64(100) {
		rng := rand.New(rand.NewPCG(seed, 13))
		needs := batchtest.Random(rng, 2, 1+rng.IntN(2), true)
		vec.Fill(needs.Kink, 2)
		b := batchtest.Block(needs.Size(), lanes, 0, 1)
		for lane := range lanes {
			b.X[0][lane] = rng.NormFloat64() * math.Pow(10, -10*rng.Float64())
		}
		f := NewFinder(NewLocation(b, needs), needs.Size())
		f.Evaluate()
		f.Find(f.Gradients, f.Criticality, f.Tolerance, nil)
		listed := f.ahead.lanesBeforeKinks(widestRadius)
		for lane := range lanes {
			f.sampler.load(lane)
			_, found := f.sampler.acrossKinks(neighbourhood{radius: widestRadius}, f.Tolerance[lane])
			if found {
				kinks++
			}
			if found && !slices.Contains(listed, int32(lane)) {
				t.Fatalf("seed %d: the kink at %v from lane %d was missed", seed, b.X[0][lane], lane)
			}
		}
	}
	if kinks < 1000 {
		t.Errorf("only %d lanes met a kink", kinks)
	}
}

// nearKinks has found the plain directions of lanes that stand between 1e-4 and 1e-13 from one or two kinks.
func nearKinks(seed uint64) *Finder {
	const lanes = 20
	rng := rand.New(rand.NewPCG(seed, 18))
	n := 1 + rng.IntN(4)
	needs := batchtest.Random(rng, n, 1+rng.IntN(3), true)
	b := batchtest.Block(needs.Size(), lanes, make([]float64, n)...)
	batchtest.Scatter(rng, b)
	for j := range min(1+rng.IntN(2), n) {
		for k := j; k < len(needs.Kink); k += n {
			needs.Kink[k] = 3 * rng.Float64()
		}
		for lane := range lanes {
			b.X[j][lane] = rng.NormFloat64() * math.Pow(10, -4-9*rng.Float64())
		}
	}
	if rng.IntN(2) == 0 {
		batchtest.Bound(b, -1, 1)
	}
	batchtest.Constrain(rng, b, rng.IntN(2))
	f := NewFinder(NewLocation(b, needs), needs.Size())
	f.Evaluate()
	f.Find(f.Gradients, f.Criticality, f.Tolerance, nil)
	return f
}

func TestRidgesInColumnsAreThoseOfTheSampler(t *testing.T) {
	var found, sure int
	for seed := range uint64(400) {
		f := nearKinks(seed)
		var searches []kinkSearch
		for lane := range int32(f.Count) {
			k := f.newKinkSearch(lane)
			k.radius, k.looksOnKink = widestRadius*math.Pow(10, -float64(lane%9)), lane%4 == 0
			if k.plain > k.tolerance {
				searches = append(searches, k)
			}
		}
		f.ridges.acrossKinks(f, searches)
		for i, k := range searches {
			f.sampler.load(int(k.lane))
			length, isFound := f.sampler.acrossKinks(k.neighbourhood(), k.negligible())
			if isFound {
				found, sure = found+1, sure+int(f.ridges.isSure[i])
			}
			got := f.ridges.result(i)
			if f.ridges.isSure[i] != 0 && (got.found != isFound || math.Abs(got.length-length) > 1e-9) {
				t.Fatalf("seed %d, lane %d: %+v, want %v and %g", seed, k.lane, got, isFound, length)
			}
		}
	}
	if sure < found*3/4 || found < 1000 {
		t.Errorf("%d of %d ridges were found in columns", sure, found)
	}
}

// Columns pass over radii that seem to hold the same kinks. Where two kinks lie at different distances,
// they may therefore follow another ridge, but they find the same lanes critical.
func TestKinksAreFollowedInColumnsAsTheyAreAlone(t *testing.T) {
	var followed, critical, differ int
	for seed := range uint64(600) {
		fast, plain := nearKinks(seed), nearKinks(seed)
		plain.ridges = nil
		fast.FollowKinks()
		plain.FollowKinks()
		for lane := range fast.Count {
			isCritical := plain.Criticality[lane] <= plain.Tolerance[lane]
			if isCritical != (fast.Criticality[lane] <= fast.Tolerance[lane]) {
				t.Fatalf("seed %d, lane %d: criticality %g, want %g", seed, lane, fast.Criticality[lane],
					plain.Criticality[lane])
			}
			if plain.OnKink(lane) {
				followed, critical = followed+1, critical+pick(isCritical, 1, 0)
			}
			fast.V.Get(lane, fast.Trial)
			plain.V.Get(lane, plain.Trial)
			if !batchtest.Near(fast.Trial, plain.Trial, 1e-9) || math.Abs(fast.Top[lane]-plain.Top[lane]) > 1e-9 ||
				fast.OnKink(lane) != plain.OnKink(lane) ||
				slices.Contains(fast.NearKinks(), int32(lane)) != slices.Contains(plain.NearKinks(), int32(lane)) {
				differ++
			}
		}
	}
	if differ > followed/500 || followed < 2000 || critical < 100 {
		t.Errorf("%d of %d directions differ, and %d are critical", differ, followed, critical)
	}
}
