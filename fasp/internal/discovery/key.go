package discovery

import (
	"context"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"errors"
	"fmt"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/node"
)

// loadKey returns the actor's key, which the first node to start makes.
func loadKey(ctx context.Context, n *node.Node) (*rsa.PrivateKey, error) {
	const id = "actor"
	sealer := n.Keyring.Key("fasp actor")
	var sealed []byte
	stored := n.DB.Read(ctx).Row(`SELECT sealed FROM discovery_keys WHERE id = $1`, id)
	err := stored.Scan(&sealed)
	if errors.Is(err, database.ErrNoRows) {
		key, _ := rsa.GenerateKey(rand.Reader, 2048) // fails only for a small size
		_, err = n.DB.Exec(ctx, `INSERT INTO discovery_keys (id, sealed) VALUES ($1, $2) ON CONFLICT DO NOTHING`,
			id, sealer.Seal(x509.MarshalPKCS1PrivateKey(key), id))
		if err == nil {
			err = stored.Scan(&sealed)
		}
	}
	if err != nil {
		return nil, fmt.Errorf("load the key of the discovery actor: %w", err)
	}
	plain, err := sealer.Open(sealed, id)
	if err != nil {
		return nil, fmt.Errorf("open the key of the discovery actor: %w", err)
	}
	return x509.ParsePKCS1PrivateKey(plain)
}
