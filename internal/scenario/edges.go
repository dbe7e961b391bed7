package scenario

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// compileEdges compiles a network that is read from a file.
func (p *populationCompiler) compileEdges(n *Network) {
	v := n.Source
	file, from, to := v.Get("file"), v.Get("from"), v.Get("to")
	options := table.Options{EdgeList: true, MayLackHeader: from == nil && to == nil && v.Get("header_line") == nil}
	n.Edges = p.dataWith(options, v, []string{"agents", p.Name, "network"},
		[]string{"directed", "node", "first", "from", "to"})
	if n.Edges == nil {
		return
	}
	var found bool
	n.From, n.To, found = n.Edges.Ends()
	if from != nil || to != nil {
		from, to = or(v, "from", "from"), or(v, "to", "to")
		n.From, n.To = p.column(n.Edges, from), p.column(n.Edges, to)
	} else if !found {
		p.Fail(file, `%s has no columns from and to, or source and target; name its two columns of nodes, as in `+
			`from = %q, to = "..."`, n.Edges.File, n.Edges.Names[0])
	}
	for _, name := range []string{"weight", "column_3"} {
		if slices.Contains(n.Edges.Names, name) {
			p.notice(file, "the column %s is ignored: all neighbors count alike", name)
		}
	}
	p.compileNodes(n)
}

// compileNodes settles how an edge names an agent.
func (p *populationCompiler) compileNodes(n *Network) {
	node, first := n.Source.Get("node"), n.Source.Get("first")
	n.agents, n.node, n.first = p.Data, -1, 1
	if p.Want(first, document.Number) {
		n.first = int(first.Number)
		if node != nil || first.Number != 0 && first.Number != 1 {
			p.Fail(first, "this is the number by which the edges name the first agent, 0 or 1; it cannot go with node")
		}
	}
	switch {
	case node != nil && p.Data != nil:
		n.node = p.column(p.Data, node)
	case node != nil && !p.namesUnknown:
		p.Fail(node, "node names a column of the population's data file, and there is none; if the edges number "+
			"the agents from 0, write first = 0")
	case p.Data != nil && slices.Contains(p.Data.Names, "id") && n.first == 1 && !p.Data.Counts("id", nil):
		p.notice(n.Source.Get("file"), "edges name agents by their number among the kept rows, from 1, and not by "+
			`the column id of %s; for that, add node = "id"`, p.Data.File)
	}
}

// ReadEdges calls link with the two agents, counted from 0, of each edge in the network's file. rows are those of
// the population's data file that became its agents. The warning may be "".
func (n *Network) ReadEdges(agents int, rows []int, link func(from, to int32)) (warning string, err error) {
	find := n.findByNumber(agents)
	if n.node >= 0 {
		if find, err = n.findByNode(rows); err != nil {
			return "", err
		}
	}
	var ends [2][]int32
	for i, column := range [2]int{n.From, n.To} {
		if ends[i], err = find(column); err != nil {
			return "", err
		}
	}
	dropped := 0
	for row, from := range ends[0] {
		if to := ends[1][row]; from == leftOut || to == leftOut {
			dropped++
		} else {
			link(from, to)
		}
	}
	if dropped > 0 {
		return fmt.Sprintf("%d of the %d edges in %s were dropped, since where leaves out one of their ends", dropped,
			n.Edges.Rows(), n.Edges.File), nil
	}
	return n.renumbering(rows), nil
}

// leftOut stands for a node whose row did not become an agent.
const leftOut = -1

// A nodeFinder turns a column of an edge list into agents.
type nodeFinder func(column int) ([]int32, error)

// renumbering warns if where has given agents other numbers than those of their rows.
func (n *Network) renumbering(rows []int) string {
	if n.node >= 0 || n.agents == nil || n.agents.Where == nil {
		return ""
	}
	for agent, row := range rows {
		if row != agent {
			return fmt.Sprintf("where drops rows of %s, so the number %d in %s now means the agent on %s, and not the "+
				`one on %s; to link the same people whatever is dropped, add node = "...", the column that names them`,
				n.agents.File, agent+n.first, n.Edges.File, n.agents.Place(row), n.agents.Place(agent))
		}
	}
	return ""
}

func (n *Network) findByNumber(agents int) nodeFinder {
	return func(column int) ([]int32, error) {
		ids, found := n.Edges.NumbersAmongText(column), make([]int32, n.Edges.Rows())
		for row, id := range ids {
			agent := id - float64(n.first)
			if 0 <= agent && agent < float64(agents) && agent == math.Floor(agent) {
				found[row] = int32(agent)
				continue
			}
			cure := `if the edges use the values of a column of its data file, name that column, as in node = "name"`
			if id == 0 {
				cure = "if the edges count from 0, add first = 0; " + cure
			}
			return nil, fmt.Errorf("%s: %s: column %s names agent %.40s, but the population is numbered from %d to "+
				"%d; %s",
				n.Edges.File, n.Edges.Place(row), n.Edges.Names[column], cmp.Or(n.Edges.Text(row, column), `""`),
				n.first, n.first+agents-1, cure)
		}
		return found, nil
	}
}

func (n *Network) findByNode(rows []int) (nodeFinder, error) {
	d, agentOf := n.agents, map[string]int32{}
	for row := range d.Rows() {
		if !d.Missing(row, n.node) || d.Text(row, n.node) == "NA" { // Namibia
			agentOf[nodeKey(d.Text(row, n.node))] = leftOut
		}
	}
	for agent, row := range rows {
		key := nodeKey(d.Text(row, n.node))
		other, named := agentOf[key]
		if named && other != leftOut {
			return nil, fmt.Errorf("%s: %s, column %s: %.40q is also on %s; the node of each agent must be its own",
				d.File, d.Place(row), d.Names[n.node], d.Text(row, n.node), d.Place(rows[other]))
		} else if named {
			agentOf[key] = int32(agent)
		}
	}
	return func(column int) ([]int32, error) {
		found := make([]int32, n.Edges.Rows())
		for row := range found {
			cell := n.Edges.Text(row, column)
			if agent, known := agentOf[nodeKey(cell)]; known {
				found[row] = agent
				continue
			}
			cure := document.Suggest(cell, slices.Sorted(maps.Keys(agentOf)))
			if row == 0 {
				cure += ` (if this line is a header, name its columns with from and to)`
			}
			return nil, fmt.Errorf("%s: %s: the node %.40q is not in column %s of %s; %s", n.Edges.File,
				n.Edges.Place(row), cell, d.Names[n.node], d.File, cure)
		}
		return found, nil
	}, nil
}

// nodeKey makes 7 and 7.0 one node, and 100000 and 1e+05, as R writes it.
func nodeKey(cell string) string {
	if !strings.HasSuffix(cell, ".0") && !strings.Contains(cell, "e+") {
		return cell
	}
	if x, err := strconv.ParseFloat(cell, 64); err == nil && math.Abs(x) <= 1<<53 {
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return cell
}
