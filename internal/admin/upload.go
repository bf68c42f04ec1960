package admin

import (
	"context"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/issuing/transfer"
	"github.com/usher-invites/usher/tokens"
)

// ImportOptions returns the options with which key reads the file of this name.
// An admin's file is a list of its own, as on the command line. Any other key is
// the issuer of all its lists, so there a name alone does not tell who someone is.
func (s *Service) ImportOptions(key apikey.Key, file string, defaults tokens.Draft) transfer.Options {
	o := transfer.Options{Defaults: defaults, SynapseServices: []tokens.Service{tokens.Matrix}, Now: s.Now(), RelayToken: s.RelayToken}
	if o.Defaults.Issuer = "import:" + file; !key.Can(apikey.Admin) {
		o.Defaults.Issuer, o.ByAddressOnly, o.PeopleOnly = key.Actor(), true, true
	}
	return o
}

// Import adds a file that was read with [Service.ImportOptions], if key may issue all that is in it.
func (s *Service) Import(ctx context.Context, key apikey.Key, file *transfer.File, dryRun bool) ([]transfer.Outcome, error) {
	invites := file.Invites()
	for n := range invites {
		if err := s.admit(key, tokens.Draft{}, &invites[n].Draft); err != nil {
			return nil, err
		}
	}
	return file.Import(ctx, tokens.ImportOptions{DryRun: dryRun})
}
