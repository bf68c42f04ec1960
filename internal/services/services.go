// Package services is the one list of the services that an invite can open.
package services

import (
	"slices"
	"strings"
	"time"
)

// FinishWithin is how long after its check a sign-up on any service may go on, whatever the invite's expiry.
const FinishWithin = 30 * time.Minute

// Service is a row of the list.
type Service struct {
	Name string
	// Bit stands for the service in the database. A released bit never changes, and
	// 1 << 4 is taken by contacts.
	Bit int64
	// Label is its name in the console.
	Label string
	// Usual means that a new invite opens it, if it is on, unless told otherwise.
	Usual bool
}

// All returns the services in the order in which they are shown.
func All() []Service {
	return []Service{
		{"matrix", 1 << 0, "Matrix", true},
		{"xmpp", 1 << 1, "XMPP", true},
		{"ldap", 1 << 5, "LDAP", true},
		{"fasp", 1 << 2, "Fediverse server", false},
		{"app", 1 << 3, "Application", false},
	}
}

// Find returns the zero Service for an unknown name.
func Find[S ~string](name S) Service {
	all := All()
	if n := slices.IndexFunc(all, func(s Service) bool { return s.Name == string(name) }); n >= 0 {
		return all[n]
	}
	return Service{}
}

// Known reports whether name is a service's.
func Known[S ~string](name S) bool { return Find(name).Bit != 0 }

// Names returns the name of each service.
func Names[S ~string]() (names []S) {
	for _, service := range All() {
		names = append(names, S(service.Name))
	}
	return names
}

// InWords lists the names, and any further choices, for a message.
func InWords(more ...string) string {
	names := append(Names[string](), more...)
	return strings.Join(names[:len(names)-1], ", ") + " and " + names[len(names)-1]
}
