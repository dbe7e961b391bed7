package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/worthwhile-sim/worthwhile/internal/scenario/examples"
	"github.com/worthwhile-sim/worthwhile/internal/view/explore"
)

func exploreCommand(c *console) *cobra.Command {
	var address string
	cmd := &cobra.Command{
		Use:   "explore [FILE]",
		Short: "Move a scenario's params with sliders, on a local page",
		Long: `Serve a page on which each param has a slider and the plots follow. Open the
address that is printed in a browser, and press Ctrl-C here to stop. With no
file, or with the name of an example, start from a built-in example.

The page is served to this computer only, and on Linux only to you. It reads
nothing outside the scenario's folder and writes nothing: download the scenario
to keep your changes.`,
		Example: `  simulate explore
  simulate explore firm.toml --listen 127.0.0.1:8080`,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: completeScenario,
		RunE: func(cmd *cobra.Command, args []string) error {
			return serveExplorer(cmd.Context(), c, address, args)
		},
	}
	cmd.Flags().StringVar(&address, "listen", "127.0.0.1:0",
		"listen at the loopback address `HOST:PORT`; port 0 takes a free one")
	return cmd
}

func serveExplorer(ctx context.Context, c *console, address string, args []string) error {
	server, err := newExplorer(args)
	if err != nil {
		return err
	}
	defer server.Close()
	listener, err := explore.Listen(address)
	if err != nil {
		return err
	}
	fmt.Fprintf(c.stdout, "http://%s/\n", listener.Addr()) // even with --quiet, for nothing else tells the port
	c.say("Open that address in a browser. Press Ctrl-C to stop.")
	if !explore.KnowsUsers(listener) {
		c.say("Other users of this computer, if it has any, can also open it. They can then see the scenario and " +
			"the data files that it names, but no other file.")
	}
	return server.Serve(ctx, listener)
}

func newExplorer(args []string) (*explore.Server, error) {
	if len(args) == 0 {
		return explore.ForExample(examples.Default), nil
	}
	if namesExample(args[0]) {
		return explore.ForExample(args[0]), nil
	}
	return explore.ForFile(args[0])
}
