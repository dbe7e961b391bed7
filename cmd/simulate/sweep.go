package main

import (
	"github.com/spf13/cobra"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

func sweepCommand(*console) *cobra.Command { return &cobra.Command{Use: "sweep"} }
func mergeCommand(*console) *cobra.Command { return &cobra.Command{Use: "merge"} }

// checkSweep finds the mistakes in a scenario's [sweep], if it has one.
func checkSweep(*scenario.Scenario) error { return nil }

// describeSweep says what simulate sweep would do, if the scenario has a [sweep].
func describeSweep(*console, *runFlags, *scenario.Scenario) {}
