package satisficing

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// byOption is a function with a value for each option, from id 1.
type byOption []float64

func (f byOption) Size() int                       { return 1 }
func (f byOption) Smooth() bool                    { return false }
func (f byOption) On(*model.Block) batch.Function  { return f }
func (f byOption) Noise(_ int, _, bound []float64) { clear(bound) }

func (f byOption) of(id float64) float64 {
	if id == noOption {
		return math.NaN()
	}
	return f[int(id)-1]
}

func (f byOption) At(_ int, x []float64, out batch.Jet) { out.Value[0] = f.of(x[0]) }

func (f byOption) Eval(count int, _ []int32, x batch.Columns, out batch.Jets) {
	for i, id := range x[0][:count] {
		out.Value[0][i] = f.of(id)
	}
}

// market is some options, and alike shoppers who hold one of them.
type market struct {
	need, aware, screen, order byOption
	held, looks, noise, cost   float64
	pick                       int
}

func (m market) shoppers(count int) *search {
	spec := &model.Spec{
		States: []string{"brand"}, Needs: []string{"taste"}, Payoff: m.need, Parts: m.need,
		Given:    map[*model.Setting]bool{aware: m.aware != nil, screen: m.screen != nil, order: m.order != nil},
		OfOption: map[*model.Setting]model.Function{aware: m.aware, screen: m.screen, order: m.order},
		Chosen:   map[*model.Choice]int{pick: m.pick},
	}
	b := model.NewBlock(searchDynamic, spec, count)
	b.Count, b.Record, b.Period, b.Options = count, true, 1, &model.Options{}
	b.X, b.IDs = batch.NewColumns(1, count), make([]float64, count)
	for i := range m.need {
		b.Options.IDs = append(b.Options.IDs, float64(i+1))
	}
	for lane := range count {
		b.IDs[lane] = float64(lane + 1)
	}
	vec.Fill(b.X[0], m.held)
	vec.Fill(b.Setting(looks), m.looks)
	vec.Fill(b.Setting(noise), m.noise)
	vec.Fill(b.Setting(searchRatio), m.cost/2)
	vec.Fill(b.Columns(switching)[0], 2)
	return b.Decider.(*search)
}

func (m market) probabilities() []float64 {
	d, all := m.shoppers(1), make([]float64, len(m.need)+1)
	for id := range all {
		all[id] = d.Probability(0, float64(id))
	}
	return all
}

var allLooks = math.Inf(1)

// randomMarket has many ties, and many options that are always or never noticed.
func randomMarket(r *rand.Rand, options int) market {
	column := func(values ...float64) byOption {
		f := make(byOption, options)
		for i := range f {
			f[i] = values[r.IntN(len(values))]
		}
		return f
	}
	sometimes := func(f byOption) byOption { return []byOption{nil, f}[r.IntN(2)] }
	return market{
		need: column(-1, -0.25, 0, 0.5, 0.5, 1, 2), aware: sometimes(column(0, 0.25, 0.6, 1, 1)),
		screen: sometimes(column(0, 1, 1, 1)), order: sometimes(column(1, 2, 3, 4)),
		held: float64(r.IntN(options + 1)), looks: column(0, 1, 2, 2.5, 3, allLooks, allLooks, allLooks)[0],
		cost: column(0, 0, 0.5, 1.2)[0], pick: r.IntN(2),
	}
}

// enumerate follows the rule word for word, through every order and every set of options noticed.
func (m market) enumerate() []float64 {
	shares := make([]float64, len(m.need)+1)
	var visit func(left, considered []int, p float64)
	visit = func(left, considered []int, p float64) {
		if len(left) == 0 || float64(len(considered)+1) > m.looks {
			m.chooseFrom(considered, p, shares)
			return
		}
		next := slices.DeleteFunc(slices.Clone(left), func(i int) bool {
			return m.order != nil && slices.ContainsFunc(left, func(j int) bool { return m.order[j] < m.order[i] })
		})
		for _, i := range next {
			rest, kept := slices.DeleteFunc(slices.Clone(left), func(j int) bool { return j == i }), 1.0
			if m.aware != nil {
				kept = m.aware[i]
			}
			if m.screen != nil {
				kept *= m.screen[i]
			}
			visit(rest, append(slices.Clip(considered), i), p*kept/float64(len(next)))
			visit(rest, considered, p*(1-kept)/float64(len(next)))
		}
	}
	var others []int
	for i := range m.need {
		if i+1 != int(m.held) && !(m.pick == pickFirst && m.need.of(m.held) <= 0) {
			others = append(others, i)
		}
	}
	visit(others, nil, 1)
	return shares
}

func (m market) chooseFrom(considered []int, p float64, shares []float64) {
	if m.noise > 0 && len(considered) > 0 {
		m.chooseWithNoise(considered, p, shares)
		return
	}
	choice := int(m.held)
	for _, i := range considered {
		if m.held != noOption && m.need.of(m.held)-m.need[i] <= m.cost {
			continue
		}
		if m.pick == pickFirst && m.need[i] <= 0 {
			choice = i + 1
			break
		}
		if choice == int(m.held) || m.need[i] < m.need[choice-1] {
			choice = i + 1
		}
	}
	shares[choice] += p
}

// chooseWithNoise is the closed form for one consideration set in one order.
func (m market) chooseWithNoise(considered []int, p float64, shares []float64) {
	rate := func(i int) float64 { return math.Exp(-m.need[i] / m.noise) }
	loyalty := 0.0
	if m.held != noOption {
		loyalty = rate(int(m.held)-1) * math.Exp(m.cost/m.noise)
	}
	total := loyalty
	for _, i := range considered {
		total += rate(i)
	}
	shares[int(m.held)] += p * loyalty / total
	noneGood := func(rates float64) float64 {
		if rates == 0 {
			return 1
		}
		return (loyalty + rates*math.Exp(-loyalty-rates)) / (loyalty + rates)
	}
	passed := 0.0
	for _, i := range considered {
		share := rate(i) / total
		if m.pick == pickFirst {
			share = share*math.Exp(-total) + noneGood(passed) - noneGood(passed+rate(i))
		}
		shares[i+1] += p * share
		passed += rate(i)
	}
}

func TestProbabilitiesAgreeWithEnumeration(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 600 {
		m := randomMarket(r, 1+r.IntN(4))
		m.noise = []float64{0, 0.05, 0.4, 3}[r.IntN(4)]
		got, want := m.probabilities(), m.enumerate()
		if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-10 }) {
			t.Fatalf("%+v:\ngot  %v\nwant %v", m, got, want)
		}
	}
}

func TestChoicesHaveTheirProbabilities(t *testing.T) {
	const shoppers = 4000
	r := rand.New(rand.NewPCG(3, 4))
	for range 150 {
		m := randomMarket(r, 2+r.IntN(13))
		m.noise = []float64{0, 0.7}[r.IntN(2)]
		d, counts := m.shoppers(shoppers), make([]float64, len(m.need)+1)
		d.Stream = r.Uint64()
		d.Step()
		for _, id := range d.Y[0] {
			counts[int(id)]++
		}
		for id, p := range m.probabilities() {
			allowed := 5*math.Sqrt(max(0, p*(1-p))/shoppers) + 0.001*truth(p > 0)
			if m.looks < allLooks {
				allowed += 0.06 * min(p, 1-p) // the orders may be simulated
			}
			if share := counts[id] / shoppers; math.Abs(share-p) > allowed {
				t.Fatalf("%+v: option %d has the share %v, and the probability %v", m, id, share, p)
			}
		}
	}
}

func TestAnAgentIsSettledExactlyIfNoDrawMovesIt(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	for range 1500 {
		m := randomMarket(r, 1+r.IntN(5))
		m.noise = []float64{0, 0, 0.5}[r.IntN(3)]
		moves := m.enumerate()
		moves[int(m.held)] = 0
		settled, d := slices.Max(moves) == 0, m.shoppers(8)
		for _, d.Look = range []bool{true, false} {
			d.Step()
			for lane, outcome := range d.Outcome {
				if (outcome == batch.Critical) != settled || d.Look && outcome == batch.Moved {
					t.Fatalf("%+v: lane %d has the outcome %d when looking is %v", m, lane, outcome, d.Look)
				}
			}
		}
	}
}

func TestManyUncertainOptionsAreIntegratedExactly(t *testing.T) {
	// With alike options, the number noticed is binomial, and one of k is taken with the chance 1/(k + loyalty).
	const rivals, chance, cost = 200, 0.3, 1.5
	m := market{held: 1, looks: allLooks, noise: 1, cost: cost, pick: pickBest}
	m.need, m.aware = make(byOption, rivals+2), slices.Repeat(byOption{chance}, rivals+2)
	want, binomial := 0.0, math.Pow(1-chance, rivals)
	for k := 0.0; k <= rivals; k++ {
		want += chance * binomial / (k + 1 + math.Exp(cost))
		binomial *= (rivals - k) / (k + 1) * chance / (1 - chance)
	}
	if got := m.shoppers(1).Probability(0, 2); math.Abs(got/want-1) > 1e-11 {
		t.Errorf("got %v, want %v", got, want)
	}
	m.held, m.noise, m.pick = noOption, 0, pickFirst
	if got := m.shoppers(1).Probability(0, 2); math.Abs(got*(rivals+2)-1) > 1e-11 {
		t.Errorf("the first of %d good options has the probability %v", rivals+2, got)
	}
}

func TestProbabilitiesAreSmoothAndNeverZero(t *testing.T) {
	for _, pick := range []int{pickFirst, pickBest} {
		m := randomMarket(rand.New(rand.NewPCG(7, 8)), 12)
		m.screen, m.order, m.held, m.looks, m.pick, m.need[0] = nil, nil, 1, 3, pick, 0.5
		at := func(param float64) float64 {
			m.aware, m.noise = slices.Repeat(byOption{param}, 12), param
			return math.Log(m.shoppers(1).Probability(0, 5))
		}
		curvature := func(h float64) float64 { return (at(0.6+h) - 2*at(0.6) + at(0.6-h)) / (h * h) }
		if wide, narrow := curvature(1e-2), curvature(1e-4); math.Abs(wide-narrow) > 1e-2*math.Abs(wide) {
			t.Errorf("pick %d: the curvature is %v or %v", pick, wide, narrow)
		}
		for _, m.noise = range []float64{1e-3, 1e-12, 1e-300, 1e9} {
			all := m.probabilities()
			if least, sum := slices.Min(all[1:]), vec.Sum(all); !(least > 0) || math.Abs(sum-1) > 0.05 {
				t.Errorf("pick %d, noise %v: %v", pick, m.noise, all)
			}
		}
	}
}

func TestTheLedgerOfASearch(t *testing.T) {
	m := market{need: byOption{3, 1, -1, -2, 0.5}, order: byOption{0, 1, 3, 4, 2}, held: 1, looks: allLooks, cost: 1}
	d := m.shoppers(1)
	d.Step()
	got := []float64{
		d.Y[0][0], d.Payoff[0][0], d.Motivation[0], d.Resistance[0], d.Ratio[0],
		d.Own[consideredColumn][0], d.Own[examinedColumn][0], d.Own[disconfirmationColumn][0],
	}
	if want := []float64{3, -1, 4, 2, 0.5, 4, 3, 0}; !slices.Equal(got, want) || len(d.Unworthy) > 0 {
		t.Errorf("got %v, want %v", got, want)
	}
	if motivation, resistance := d.Weigh(0, []float64{5}); motivation != 2.5 || resistance != 2 {
		t.Errorf("an observed move weighs %v against %v", motivation, resistance)
	}
	m.held = noOption
	d = m.shoppers(1)
	d.Step()
	if !math.IsNaN(d.Motivation[0]) || d.Resistance[0] != 0 || len(d.Unworthy) > 0 {
		t.Errorf("a first choice weighs %v against %v", d.Motivation, d.Resistance)
	}
}

func TestNoiseBringsDisappointingMoves(t *testing.T) {
	m := market{need: byOption{1, 0.8, 1.5}, held: 1, looks: allLooks, noise: 1, cost: 0.1, pick: pickBest}
	d := m.shoppers(300)
	d.Step()
	for lane, id := range d.Y[0] {
		perceived := d.Motivation[lane] + d.Own[disconfirmationColumn][lane]
		if id != 1 && perceived <= m.cost || slices.Contains(d.Unworthy, int32(lane)) != (id == 3) {
			t.Fatalf("lane %d took %v for a perceived gain of %v", lane, id, perceived)
		}
	}
}

func TestAChoiceDependsOnNoOtherAgent(t *testing.T) {
	m := randomMarket(rand.New(rand.NewPCG(9, 10)), 40)
	m.held, m.looks, m.noise = noOption, 7, 1
	crowd, alone := m.shoppers(50), m.shoppers(1)
	crowd.Step()
	for lane, id := range crowd.IDs {
		alone.IDs[0] = id
		alone.Step()
		if alone.Y[0][0] != crowd.Y[0][lane] {
			t.Fatalf("agent %v takes %v alone, and %v in a crowd", id, alone.Y[0][0], crowd.Y[0][lane])
		}
	}
	if allocations := testing.AllocsPerRun(3, crowd.Step); allocations > 0 {
		t.Errorf("a step allocates %v times", allocations)
	}
}

func TestTrapsAreJudgedOverAllOptions(t *testing.T) {
	m := market{need: byOption{2, 1, math.NaN(), 0.5}, aware: make(byOption, 4), looks: allLooks}
	for _, c := range []struct{ held, cost, threshold, escape float64 }{
		{1, 1, 0.75, 4}, {1, 1.5, 0.75, 0}, {4, 0, 0, 0}, {noOption, 9, math.Inf(1), 4},
	} {
		m.held, m.cost = c.held, c.cost
		d, escape := m.shoppers(1), []float64{0}
		d.Step()
		v := d.Escape(0, true, escape)
		if v.Threshold != c.threshold || escape[0] != c.escape || v.Proved != (c.escape == 0) || v.Trapped != v.Proved {
			t.Errorf("%+v: got %+v with the escape %v", c, v, escape)
		}
	}
	m.held, m.cost = 1, 1.2
	if d := m.shoppers(1); d.Aspires(0, []float64{2}) || !d.Aspires(0, []float64{4}) {
		t.Error("from option 1, option 4 is worth reaching and option 2 is not")
	}
}

func TestABadValueNamesItsKeyAndOption(t *testing.T) {
	good, bad := byOption{1, 1, 1}, byOption{1, math.NaN(), 1}
	for want, m := range map[string]market{
		"decide.aware is 30 for the option with id 3":         {need: good, aware: byOption{1, 1, 30}},
		"decide.screen is undefined for the option with id 2": {need: good, screen: bad},
		"decide.order is undefined for the option with id 2":  {need: good, order: bad},
		"need 0 is undefined for the option with id 2; ":      {need: bad},
		"with id 2, which the agent holds":                    {need: bad, held: 2},
	} {
		m.looks = allLooks
		d := m.shoppers(1)
		d.Step()
		why := d.Explain(0, func(i int) string { return fmt.Sprint("need ", i) })
		if d.Outcome[0] != batch.Undefined || !strings.Contains(why, want) || !math.IsNaN(d.Probability(0, 1)) {
			t.Errorf("got %q, want %q", why, want)
		}
	}
}

func TestSimulatedOrdersErrByAFewPercent(t *testing.T) {
	for _, pick := range []int{pickFirst, pickBest} {
		m := market{
			need: byOption{0.5, -1, 0, 0.3, 1, 2, -0.4, 0.8}, held: 1, looks: 3, noise: 0.5, cost: 0.3, pick: pick,
		}
		want := m.enumerate()
		for id, got := range m.probabilities() {
			if math.Abs(got-want[id]) > 0.08*want[id] {
				t.Errorf("pick %d, option %d: got %v, want %v", pick, id, got, want[id])
			}
		}
	}
}

func TestDroppingLateDrawsChangesNoConsiderationSet(t *testing.T) {
	m := randomMarket(rand.New(rand.NewPCG(11, 12)), 60)
	m.aware, m.screen, m.order, m.looks, m.noise, m.pick = nil, nil, nil, 3, 1, pickBest
	random := m.shoppers(500)
	m.order = make(byOption, 60)
	tied := m.shoppers(500)
	random.Step()
	tied.Step()
	if !slices.Equal(random.Y[0], tied.Y[0]) {
		t.Error("a random order differs from one in which all options tie")
	}
}
