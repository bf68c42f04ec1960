//go:build !linux

package main

import "errors"

// The package is for Linux alone.

func isUser(string) bool             { return false }
func controls(string, string) bool   { return false }
func becomeUser(string, bool) error  { return errors.ErrUnsupported }
func asRoot(func() error) error      { return errors.ErrUnsupported }
func shareWith(string, string) error { return errors.ErrUnsupported }
