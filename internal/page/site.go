// Package page renders pages in one design.
package page

// Site is the look and the languages that every page shares.
type Site struct{}
