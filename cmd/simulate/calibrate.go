package main

import (
	"github.com/spf13/cobra"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

func calibrateCommand(*console) *cobra.Command { return &cobra.Command{Use: "calibrate"} }

// checkCalibration finds the mistakes in a scenario's [calibrate], if it has one.
func checkCalibration(*scenario.Scenario) error { return nil }

// describeCalibration says what simulate calibrate would do, if the scenario has a [calibrate].
func describeCalibration(*console, *scenario.Scenario) {}
