package fediserver

import (
	"cmp"
	"context"
	"crypto/ed25519"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/usher-invites/usher/fasp/internal/httpsig"
)

// Store keeps one opaque record for each provider. Records hold private keys and
// client secrets, so guard them as you would passwords. Its methods are called
// concurrently. If processes share it, the last change to a record wins.
//
// An id is at most 64 lower-case ASCII letters and digits, so it is safe as a file name.
type Store interface {
	// Get returns [ErrNotFound] for an unknown id.
	Get(ctx context.Context, id string) ([]byte, error)
	// List returns every record, in any order.
	List(ctx context.Context) ([][]byte, error)
	// Put adds or replaces a record.
	Put(ctx context.Context, id string, record []byte) error
	// Delete succeeds for an unknown id too.
	Delete(ctx context.Context, id string) error
}

// record is a provider with its secrets. Its field names are the stored format.
type record struct {
	Provider
	Keys  *keys   `json:",omitempty"`
	OAuth *client `json:",omitempty"`
}

// keys is a registration under v0.1.
type keys struct {
	ServerID string
	Own      ed25519.PrivateKey
	Provider ed25519.PublicKey
}

// client is a registration under the earlier draft. The provider's client id
// here is the record's.
type client struct {
	OwnID, OwnSecret string
	ProviderSecret   string
	TokenKey         []byte
}

func (r record) signer() *httpsig.Signer {
	if r.Keys == nil {
		return nil
	}
	return &httpsig.Signer{KeyID: r.Keys.ServerID, Key: r.Keys.Own}
}

func (s *Server) load(ctx context.Context, id string) (r record, err error) {
	// The id may be a stranger's keyid or client id.
	if id == "" || len(id) > 64 || strings.ContainsFunc(id, func(r rune) bool { return (r < 'a' || r > 'z') && (r < '0' || r > '9') }) {
		return r, ErrNotFound
	}
	data, err := s.config.Store.Get(ctx, id)
	if err == nil {
		err = json.Unmarshal(data, &r)
	}
	return r, err
}

func (s *Server) save(ctx context.Context, r record) error {
	data, err := json.Marshal(r)
	if err != nil {
		return err
	}
	return s.config.Store.Put(ctx, r.ID, data)
}

func (s *Server) update(ctx context.Context, id string, change func(*record)) (record, error) {
	s.changing.Lock()
	defer s.changing.Unlock()
	r, err := s.load(ctx, id)
	if err != nil {
		return r, err
	}
	change(&r)
	return r, s.save(ctx, r)
}

// records returns them all, oldest first.
func (s *Server) records(ctx context.Context) ([]record, error) {
	stored, err := s.config.Store.List(ctx)
	if err != nil {
		return nil, err
	}
	records := make([]record, len(stored))
	for n, data := range stored {
		if err := json.Unmarshal(data, &records[n]); err != nil {
			return nil, fmt.Errorf("read a provider's record: %w", err)
		}
	}
	slices.SortFunc(records, func(a, b record) int { return cmp.Or(a.CreatedAt.Compare(b.CreatedAt), cmp.Compare(a.ID, b.ID)) })
	return records, nil
}

// Providers returns every provider, accepted or waiting, oldest first.
func (s *Server) Providers(ctx context.Context) ([]Provider, error) {
	records, err := s.records(ctx)
	var providers []Provider
	for _, r := range records {
		providers = append(providers, r.Provider)
	}
	return providers, err
}

type memory struct {
	mu      sync.Mutex
	records map[string][]byte
}

func (m *memory) Get(_ context.Context, id string) ([]byte, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if record, ok := m.records[id]; ok {
		return record, nil
	}
	return nil, ErrNotFound
}

func (m *memory) List(context.Context) ([][]byte, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.Collect(maps.Values(m.records)), nil
}

func (m *memory) Put(_ context.Context, id string, record []byte) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.records[id] = record
	return nil
}

func (m *memory) Delete(_ context.Context, id string) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	delete(m.records, id)
	return nil
}
