// Package studies holds the scenarios of the worked studies that need downloaded data, and so are not built in.
// Its only code is a test, which runs each scenario on a made-up panel of the same shape.
package studies
