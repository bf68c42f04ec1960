package qr

import (
	"fmt"
	"sync/atomic"

	"rsc.io/qr/coding"
)

const (
	// quietZone is the light margin, in modules, that ISO/IEC 18004 asks for.
	quietZone  = 4
	screenMask = 4
)

// Screen draws codes for pages, where one is needed for every request. [New]
// builds all eight masks to find the one that is easiest to read, which is worth
// its cost on paper. Screen always uses the same, and so lays out each size once.
//
// The zero value is ready, and safe for concurrent use.
type Screen struct {
	plans [coding.MaxVersion + 1]atomic.Pointer[coding.Plan]
}

// SVG is like [Code.SVG], with the same error correction.
func (s *Screen) SVG(text string) (string, error) {
	plan, err := s.plan(coding.String(text))
	if err != nil {
		return "", fmt.Errorf("make a QR code: %w", err)
	}
	code, err := plan.Encode(coding.String(text))
	if err != nil {
		return "", fmt.Errorf("make a QR code: %w", err)
	}
	size := code.Size + 2*quietZone
	modules, cells := make([][]bool, size), make([]bool, size*size)
	for y := range modules {
		modules[y] = cells[y*size:][:size]
		for x := range size {
			modules[y][x] = code.Black(x-quietZone, y-quietZone)
		}
	}
	return svg(modules), nil
}

// plan returns the smallest layout that holds the text, or else the largest.
func (s *Screen) plan(text coding.String) (*coding.Plan, error) {
	version := coding.Version(coding.MinVersion)
	for version < coding.MaxVersion && text.Bits(version) > 8*version.DataBytes(coding.M) {
		version++
	}
	if plan := s.plans[version].Load(); plan != nil {
		return plan, nil
	}
	plan, err := coding.NewPlan(version, coding.M, screenMask)
	s.plans[version].Store(plan)
	return plan, err
}
