package table

import (
	"fmt"
	"slices"
	"strings"
)

// endNames are the headers that programs give to the two ends of an edge, without their underscores.
var endNames = [][2]string{
	{"from", "to"}, {"source", "target"}, {"src", "dst"}, {"source", "destination"}, {"origin", "destination"},
	{"fromnodeid", "tonodeid"}, {"fromid", "toid"}, {"sourceid", "targetid"}, {"ego", "alter"},
	{"sender", "receiver"}, {"node1", "node2"}, {"id1", "id2"}, {"vertex1", "vertex2"}, {"v1", "v2"},
}

func findEnds(headers []string) (from, to int, found bool) {
	names := make([]string, len(headers))
	for i, header := range headers {
		names[i] = squeeze(header)
	}
	for _, pair := range endNames {
		from, to = slices.Index(names, pair[0]), slices.Index(names, pair[1])
		if from >= 0 && to >= 0 {
			return from, to, true
		}
	}
	return 0, 1, false
}

// Ends returns the columns of an edge list that hold the ends of its edges, if they can be told.
func (d *Data) Ends() (from, to int, found bool) {
	from, to, found = findEnds(d.Names)
	return from, to, found || len(d.Names) == 2
}

// namesEnds reports that an edge list has a header: one of endNames, or any words above numbers.
func namesEnds(l layout, err error) bool {
	if err != nil {
		return false
	}
	_, _, found := findEnds(l.header.cells)
	return found || len(l.title) == 0 && len(l.body) > 0 && l.header.values() == 0 && l.body[0].values() >= 2
}

// headerlessLayout names the first columns from and to.
func headerlessLayout(source records) (layout, error) {
	rows, err := sample(source, 0)
	if len(rows) == 0 || len(rows[0].cells) < 2 {
		if err == nil {
			err = fmt.Errorf("an edge list needs two nodes on each line, as in %q", "1,2")
		}
		return layout{}, err
	}
	header := make([]string, len(rows[0].cells))
	header[0], header[1] = "from", "to"
	return layout{header: record{cells: header}, body: rows, usual: commonestLength(rows)}, nil
}

// firstDelimiter returns the delimiter of the first line that is not empty.
func firstDelimiter(content string) byte {
	line, _, _ := strings.Cut(strings.TrimSpace(content), "\n")
	line, _, _ = strings.Cut(line, " {") // networkx lists an edge's attributes there
	for _, delimiter := range []byte("\t;|,") {
		if strings.IndexByte(line, delimiter) >= 0 {
			return delimiter
		}
	}
	return ' '
}

// blankComments empties the lines of an edge list that start with # or %. Below the first edge a space must follow
// the sign, since a node may be named #tag.
func blankComments(content string) string {
	if !strings.ContainsAny(content, "#%") {
		return content
	}
	var kept strings.Builder
	atTop, sizesFollow := true, strings.HasPrefix(content, "%%MatrixMarket")
	for line := range strings.Lines(content) {
		trimmed := strings.TrimSpace(line)
		rest := strings.TrimLeft(trimmed, "#%")
		isTag := rest != "" && rest[0] > ' ' && strings.ContainsAny(rest, "\t;|, ") && !atTop
		if rest != trimmed && !isTag {
			line = "\n"
		} else if sizesFollow && trimmed != "" { // that format's first line gives the matrix's size, and is no edge
			line, sizesFollow = "\n", false
		}
		atTop = atTop && strings.TrimSpace(line) == ""
		kept.WriteString(line)
	}
	return kept.String()
}
