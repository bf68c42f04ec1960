package main

import (
	"runtime"
	"runtime/debug"
)

// version is set by make dist, through the linker.
var version string

type versionCmd struct{}

func (versionCmd) Run(s *session) error {
	about := struct {
		Version string `json:"version"`
		Go      string `json:"go"`
	}{version, runtime.Version()}
	if build, ok := debug.ReadBuildInfo(); ok && version == "" {
		about.Version = build.Main.Version
	}
	return s.report(about, "usher %s (%s, %s/%s)", about.Version, about.Go, runtime.GOOS, runtime.GOARCH)
}
