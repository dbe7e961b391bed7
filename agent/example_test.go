package agent_test

import (
	"fmt"

	"github.com/worthwhile-sim/worthwhile/agent"
)

func ExampleTransition_Worthwhile() {
	hire := agent.Transition{Motivation: 3, Resistance: 4, Ratio: 0.5}
	fire := agent.Transition{Motivation: 3, Resistance: 16, Ratio: 0.5}
	fmt.Println(hire.Worthwhile(0), fire.Worthwhile(0))
	// Output: true false
}

func ExampleStatus() {
	fmt.Println(agent.Settled, agent.Strong, agent.Proved)
	// Output: settled strong proved
}

func ExampleStatus_Alive() {
	fmt.Println(agent.Stalled.Alive(), agent.Exited, agent.Exited.Alive())
	// Output: true exited false
}
