// Package manual reads the examples in a page of the manual, so that tests and
// pictures use the same files and commands that a reader copies.
package manual

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

// Page is the Markdown of one page.
type Page string

// Read returns the page in a file, with plain line ends.
func Read(file string) (Page, error) {
	content, err := os.ReadFile(file)
	return Page(strings.ReplaceAll(string(content), "\r\n", "\n")), err
}

var namedBlock = regexp.MustCompile("(?s)`([\\w-]+\\.(?:csv|toml))`:\n\n```\\w+\n(.*?)```")

// SaveFiles writes into dir each block that follows a file's name and a colon.
func (p Page) SaveFiles(dir string) error {
	for _, block := range namedBlock.FindAllStringSubmatch(string(p), -1) {
		if err := os.WriteFile(filepath.Join(dir, block[1]), []byte(block[2]), 0o666); err != nil {
			return err
		}
	}
	return nil
}

// Blocks returns the page's blocks of code in one language, such as "toml".
func (p Page) Blocks(language string) (blocks []string) {
	for _, rest := range strings.Split(string(p), "```"+language+"\n")[1:] {
		block, _, _ := strings.Cut(rest, "```")
		blocks = append(blocks, block)
	}
	return blocks
}

// Commands returns the arguments of each call of simulate in the page's shell
// blocks. It splits them at spaces, and knows no quotes.
func (p Page) Commands() (commands [][]string) {
	for line := range strings.Lines(strings.Join(p.Blocks("sh"), "")) {
		call, _, _ := strings.Cut(line, " #")
		if arguments, isCall := strings.CutPrefix(call, "simulate "); isCall {
			commands = append(commands, strings.Fields(arguments))
		}
	}
	return commands
}
