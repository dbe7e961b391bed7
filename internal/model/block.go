package model

import (
	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
)

// Block is some agents of one population in one period.
type Block struct {
	*batch.Block
	Dynamic *Dynamic
	Spec    *Spec
	Decider Decider

	// Set by the caller before each step. X, Memory and Extent may be pointed at other columns.
	Period int
	IDs    []float64 // of each lane's agent, from 1
	Stream uint64    // keys the draws of this seed, population and period
	Inputs formula.Inputs
	Memory batch.Columns
	// Extent is the largest size that each state has had. Step keeps it. It is nil unless Dynamic.TestsUnits.
	Extent    batch.Columns
	Beginning []int32 // the lanes whose agents have never decided
	Record    bool    // the ledger's rows are wanted, so Own must be filled
	// Options are what agents choose among, if their state is an option's id.
	Options *Options

	// Up and Down are the columns of those settings, or nil if the dynamic has no costs of moving.
	Up, Down batch.Columns

	// Set by the decider. Motivation and Resistance matter only in a lane that moved.
	Payoff                        batch.Columns // after the move
	Motivation, Resistance, Ratio []float64
	Own                           batch.Columns // for lanes that end as Moved or Rejected
	Unworthy                      []int32       // the lanes whose move was not worthwhile
	// FalseRest lists the lanes that were within the tolerance only because of their units.
	FalseRest []int32

	columns       []Column // the dynamic's own
	payoff        batch.Function
	savedMemory   batch.Columns
	probe         *probe
	settings      map[*Setting]batch.Columns
	evaluators    []*formula.Evaluator
	rowTest       *qp.RowTest
	breach        []float64
	projector     *qp.Projector
	short         []float64
	doubtful      []int32
	x, y          []float64
	noise, values []float64
	active        *activeNeeds // nil unless needs can be inactive
}

// NewBlock returns a block for up to capacity agents, with its decider. The
// caller fills the columns of every setting, and sets Region.Bounded.
func NewBlock(d *Dynamic, s *Spec, capacity int) *Block {
	objectives, n := len(s.Needs), len(s.States)
	if d.Profit {
		objectives = 2
	}
	columns := batch.NewColumns(5, capacity)
	b := &Block{
		Block: batch.NewBlock(n, objectives, capacity), Dynamic: d, Spec: s, columns: d.Columns(s),
		Motivation: columns[0], Resistance: columns[1], Ratio: columns[2], short: columns[3], breach: columns[4],
		Own:      batch.NewColumns(len(d.Columns(s)), capacity),
		Memory:   make(batch.Columns, d.MemorySize(s)),
		Unworthy: make([]int32, 0, capacity), doubtful: make([]int32, capacity),
		x: make([]float64, n), y: make([]float64, n), noise: make([]float64, s.Payoff.Size()),
		values:   make([]float64, s.Payoff.Size()),
		settings: map[*Setting]batch.Columns{},
	}
	for _, setting := range append(d.AllSettings(), Coefficients, Limits, Active) {
		if width := s.Width(setting); width > 0 {
			b.settings[setting] = batch.NewColumns(width, capacity)
		}
	}
	b.X, b.Payoff = make(batch.Columns, n), b.After
	b.Tolerance, b.Up, b.Down = b.Setting(Tolerance), b.Columns(Up), b.Columns(Down)
	b.Region = batch.Region{
		Lower: b.Columns(Lower), Upper: b.Columns(Upper),
		Coefficients: b.Columns(Coefficients), Limits: b.Columns(Limits), Equal: s.Equal,
	}
	if d.TestsUnits(s) {
		b.Extent, b.savedMemory = batch.NewColumns(n, capacity), batch.NewColumns(len(b.Memory), capacity)
	}
	b.Decider = d.New(s, b)
	if s.SomeNeeds != nil {
		b.active = newActiveNeeds(b)
	}
	return b
}

// Columns returns the values of a setting, or nil if it is absent. They stay in
// place for the life of the block, so a decider looks them up once.
func (b *Block) Columns(s *Setting) batch.Columns { return b.settings[s] }

// needWeights returns the columns of the setting whose shape is NeedWeights, or nil.
func (b *Block) needWeights() batch.Columns {
	for _, s := range b.Dynamic.Settings {
		if s.Shape == NeedWeights {
			return b.Columns(s)
		}
	}
	return nil
}

// Setting returns the one column of a setting whose shape is Single.
func (b *Block) Setting(s *Setting) []float64 { return b.settings[s][0] }

// Friction returns the settings of ξ·q^power, for a dynamic that has them.
func (b *Block) Friction() batch.Friction {
	return batch.Friction{Up: b.Up, Down: b.Down, Ratio: b.Setting(b.Dynamic.Ratio), Power: b.Setting(b.Dynamic.Power)}
}
