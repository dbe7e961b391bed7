package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"unicode"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

var (
	logLevels  = []string{"debug", "info", "warn", "error", "off"}
	logFormats = []string{"text", "json"}
)

// console is all that a command says: results on standard output, and
// progress, warnings and the log on standard error.
type console struct {
	stdout, stderr *os.File
	log            zerolog.Logger

	quiet         bool
	level, format string
}

func newConsole(stdout, stderr *os.File) *console {
	return &console{stdout: stdout, stderr: stderr, log: zerolog.Nop()}
}

func (c *console) addFlags(root *cobra.Command) {
	flags := root.PersistentFlags()
	flags.BoolVarP(&c.quiet, "quiet", "q", false, "print only warnings and errors")
	flags.StringVar(&c.level, "log-level", "warn",
		"info logs runs, rests and traps; debug also every transition (`LEVEL`: "+strings.Join(logLevels, ", ")+")")
	flags.StringVar(&c.format, "log-format", "text",
		"write the log as `text|json`; given alone, it sets the level to info")
	completeWords(root, "log-level", logLevels...)
	completeWords(root, "log-format", logFormats...)
}

func (c *console) configure(cmd *cobra.Command) error {
	if cmd.Flags().Changed("log-format") && !cmd.Flags().Changed("log-level") {
		c.level = "info"
	}
	if err := errors.Join(oneOf("--log-level", c.level, logLevels),
		oneOf("--log-format", c.format, logFormats)); err != nil {
		return err
	}
	levels := []zerolog.Level{
		zerolog.DebugLevel, zerolog.InfoLevel, zerolog.WarnLevel, zerolog.ErrorLevel, zerolog.Disabled,
	}
	var out io.Writer = c.stderr
	if c.format == "text" {
		out = zerolog.ConsoleWriter{
			Out: c.stderr, NoColor: true, PartsExclude: []string{zerolog.TimestampFieldName}, FormatLevel: levelWord,
		}
	}
	c.log = zerolog.New(zerolog.SyncWriter(out)).Level(levels[slices.Index(logLevels, c.level)])
	return nil
}

func levelWord(level any) string {
	return strings.Replace(fmt.Sprint(level), "warn", "warning", 1) + ":"
}

// badInput is an error that ends in exit status 2.
func badInput(format string, args ...any) error {
	return document.Problems{{Message: fmt.Sprintf(format, args...)}}
}

func oneOf(flag, word string, valid []string) error {
	if slices.Contains(valid, word) {
		return nil
	}
	return badInput("%s cannot be %q; %s", flag, word, document.Suggest(word, valid))
}

// printable keeps a user's text from giving orders to the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

// say prints a line of results, unless --quiet was given.
func (c *console) say(format string, args ...any) {
	if !c.quiet {
		fmt.Fprintln(c.stdout, printable(fmt.Sprintf(format, args...)))
	}
}

func (c *console) warn(messages ...string) {
	for _, message := range messages {
		c.log.Warn().Msg(printable(message))
	}
}

// fail prints the error that ends a command, whatever the log's level.
func (c *console) fail(err error) {
	message := printable(err.Error())
	if errors.Is(err, context.Canceled) {
		message = strings.Replace(message, context.Canceled.Error(), "interrupted", 1)
	}
	if c.format == "json" {
		log := zerolog.New(c.stderr)
		log.Error().Msg(message)
	} else {
		fmt.Fprintln(c.stderr, message)
	}
}
