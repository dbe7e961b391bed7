package engine

import (
	"slices"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/stats"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// roster says who a population's agents are and how each stands. It alone
// changes ids, births, statuses and their tallies. Rows are in the order of ids.
type roster struct {
	count     int
	ids, born []float64 // nil if nobody enters or exits, so that row i is agent i + 1
	status    []agent.Status
	since     []int32 // the period in which the status began
	lastID    int
	firstNew  int // the first row of those who entered in this period

	capacity  int // of a chunk
	chunks    []chunk
	tally           // the sum of the chunks' own
	membersAt int64 // when an agent last joined or left the members
}

// tally counts agents.
type tally struct {
	statuses      [agent.Exited + 1]int
	statusChanges int // in this period
	moves             // likewise
}

// moves counts changes of state. One that the feasible set forced is not counted as worthwhile,
// nor is an observed one that could not be judged.
type moves struct{ changed, worthwhile, forced, unjudged int }

func (m *moves) add(other moves) {
	m.changed += other.changed
	m.worthwhile += other.worthwhile
	m.forced += other.forced
	m.unjudged += other.unjudged
}

func (t *tally) add(other *tally) {
	for i, count := range other.statuses {
		t.statuses[i] += count
	}
	t.statusChanges += other.statusChanges
	t.moves.add(other.moves)
}

// members counts those whom aggregates take in: all who have not failed or diverged.
func (t *tally) members() int {
	return t.statuses[agent.Moving] + t.statuses[agent.Settled] + t.statuses[agent.Stalled] + t.statuses[agent.Exited]
}

func (t *tally) moving() int { return t.statuses[agent.Moving] }

// chunk is some consecutive agents, and the unit of both work and summation.
type chunk struct {
	index, first, count int
	tally

	woken      bool          // some agent has the wake signal
	moved      bool          // some agent may have moved in the last period
	unmeasured bool          // its members have changed since its states were measured
	partial    stats.Moments // of the aggregate being computed
	page       *page         // where its rows and log go, if anywhere
	findings
}

// findings are what a job has found in a chunk, until they are collected in order.
type findings struct {
	failures []agentFailure
	mistake  *mistake // in the input
	warning  string
	placed   bool // some start was moved
	replaced int  // starts that were outside the feasible set
}

// part returns a chunk's part of a column.
func (c *chunk) part(column []float64) []float64 { return column[c.first:][:c.count] }

// chunkSize is large enough to spread the cost of dispatch, and small enough
// for the cache and for small populations to use several cores.
func chunkSize(spec *scenario.Population, agents int) int {
	const usual, largest, leastChunks, leastLargeChunks = 256, 1024, 16, 32
	if spec.Enter != nil {
		agents = max(agents, leastChunks*usual) // it may grow to any size
	}
	size := largest
	for size > usual && agents < leastLargeChunks*size || size > 32 && agents < leastChunks*size {
		size /= 2
	}
	const cachedCurvatures, mostCurvatures = 1 << 15, 1 << 21
	curvatures := len(spec.States) * len(spec.States) * spec.Spec.Payoff.Size()
	for size > usual && size*curvatures > cachedCurvatures || size > 1 && size*curvatures > mostCurvatures {
		size /= 2
	}
	if size > usual {
		const cacheLine = 8     // numbers
		return size + cacheLine // columns that lie whole pages apart would compete for one place in the cache
	}
	return max(1, min(size, agents))
}

// cut divides the rows into chunks, and tallies their statuses.
func (r *roster) cut() {
	r.chunks = resized(r.chunks, (r.count+r.capacity-1)/r.capacity)
	for i := range r.chunks {
		c := &r.chunks[i]
		*c = chunk{index: i, first: i * r.capacity, count: min(r.capacity, r.count-i*r.capacity)}
		for status := range c.statuses {
			c.statuses[status] = vec.Count(r.status[c.first:][:c.count], agent.Status(status))
		}
	}
	r.sumChunks()
}

func (r *roster) sumChunks() {
	r.tally = tally{}
	for i := range r.chunks {
		r.add(&r.chunks[i].tally)
	}
}

// id is the number of the agent in a row.
func (r *roster) id(row int) int {
	if r.ids == nil {
		return row + 1
	}
	return int(r.ids[row])
}

// rowsUpTo counts the rows whose ids are at most id.
func (r *roster) rowsUpTo(id int) int {
	if r.ids == nil {
		return min(id, r.count)
	}
	rows, _ := slices.BinarySearch(r.ids, float64(id)+1)
	return rows
}

// rowOf finds the agent with an id.
func (r *roster) rowOf(id int) (row int, ok bool) {
	row = r.rowsUpTo(id) - 1
	return row, row >= 0 && r.id(row) == id
}

func (r *roster) isMember(row int) bool {
	return r.status[row].Alive() || r.status[row] == agent.Exited
}

// ofMembers returns those of a chunk's values that belong to members, in buffer
// if any must go. buffer may be values.
func (r *roster) ofMembers(c *chunk, values, buffer []float64) []float64 {
	if c.members() == c.count {
		return values
	}
	buffer = buffer[:0]
	for i, value := range values {
		if r.isMember(c.first + i) {
			buffer = append(buffer, value)
		}
	}
	return buffer
}

// changeStatus gives a status to an agent of a chunk, and returns the one that it had.
func (r *roster) changeStatus(c *chunk, row int, status agent.Status, at *clock) (old agent.Status) {
	old = r.status[row]
	if old == status {
		return old
	}
	c.statuses[old]--
	c.statuses[status]++
	c.statusChanges++
	r.status[row], r.since[row] = status, int32(at.period)
	if !status.Alive() {
		at.stamp(&r.membersAt)
	}
	return old
}

// resized returns a slice of the given length, in the same memory if that is large enough.
func resized[T any](s []T, length int) []T { return slices.Grow(s, max(0, length-len(s)))[:length] }

// enrol gives the next ids to the last so many rows.
func (r *roster) enrol(newcomers int, at *clock) {
	r.firstNew = r.count - newcomers
	for row := r.firstNew; row < r.count; row++ {
		r.lastID++
		r.ids[row], r.born[row], r.since[row] = float64(r.lastID), float64(at.period), int32(at.period)
	}
}

// split lists the rows of those who stay and of those who exit.
func (r *roster) split(staying, leaving []int32) (_, _ []int32) {
	staying, leaving = resized(staying, r.count+1), resized(leaving, r.count+1)
	stay, leave := 0, 0
	for row, status := range r.status {
		staying[stay], leaving[leave] = int32(row), int32(row)
		leaves := count(status == agent.Exited)
		stay, leave = stay+1-leaves, leave+leaves
	}
	return staying[:stay], leaving[:leave]
}
