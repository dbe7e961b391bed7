package configs_test

import (
	"fmt"
	"io/fs"
	"log"

	"github.com/worthwhile-sim/worthwhile/configs"
	"github.com/worthwhile-sim/worthwhile/sim"
)

func ExampleFiles() {
	toml, err := fs.ReadFile(configs.Files(), "student.toml")
	if err != nil {
		log.Fatal(err)
	}
	scenario, err := sim.Parse(string(toml))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("mistakes:", scenario.Check())
	// Output: mistakes: <nil>
}
