package explore

import (
	"errors"
	"math"
	"strconv"

	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// request asks for a run.
type request struct {
	Example string `json:"example"` // whose data files the text may read; "" for the user's folder
	File    string `json:"file"`    // as messages name it
	Text    string `json:"text"`

	Params  map[string]float64 `json:"params"` // in place of those in the text
	Seed    *float64           `json:"seed"`
	Periods *float64           `json:"periods"`

	Follow *follow `json:"follow"`
	Sent   float64 `json:"sent"` // in milliseconds since 1970
}

// follow names the agent whose ledger is wanted.
type follow struct {
	Population string `json:"population"`
	Agent      int    `json:"agent"` // from 1
}

// message is a line of the answer. One field is set. The last has Ending or Problems.
type message struct {
	Text     *string   `json:"text,omitempty"`
	Setup    *setup    `json:"setup,omitempty"`
	Paths    *paths    `json:"paths,omitempty"`
	Ending   *ending   `json:"ending,omitempty"`
	Problems []problem `json:"problems,omitempty"`
}

type problem struct {
	Line    int    `json:"line"` // 0 if it has none
	Key     string `json:"key"`
	Message string `json:"message"`
	Excerpt string `json:"excerpt"`
}

func problemsOf(err error) (list []problem) {
	const most = 50
	problems := document.Problems{{Message: err.Error()}}
	errors.As(err, &problems)
	for _, p := range problems[:min(len(problems), most)] {
		list = append(list, problem{p.Line, p.Key, p.Message, p.Excerpt})
	}
	return list
}

// number reads back exactly from JSON. It is null if it is undefined.
type number float64

func (n number) MarshalJSON() ([]byte, error) { return appendNumber(nil, float64(n)), nil }

// numbers is a list of number, and quicker to write.
type numbers []float64

func (ns numbers) MarshalJSON() ([]byte, error) {
	out := append(make([]byte, 0, 2+20*len(ns)), '[')
	for i, x := range ns {
		if i > 0 {
			out = append(out, ',')
		}
		out = appendNumber(out, x)
	}
	return append(out, ']'), nil
}

func appendNumber(out []byte, x float64) []byte {
	switch {
	case math.IsNaN(x):
		return append(out, "null"...)
	case math.IsInf(x, 1):
		return append(out, "1e999"...) // JSON has no infinity, but browsers read this as one
	case math.IsInf(x, -1):
		return append(out, "-1e999"...)
	}
	return strconv.AppendFloat(out, x, 'g', -1, 64)
}
