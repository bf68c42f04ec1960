package setup

import (
	"github.com/usher-invites/usher/internal/config"
)

// What the door costs, in the words of both usher init and usher doctor.
const (
	LostChannelBinding = "channel binding (SCRAM-SHA-1-PLUS) is lost: where Conversations or Snikket has used it, " +
		"the app reports a downgrade attack and does not log in"
	LostSASL2 = "SASL2 is lost, because ejabberd offers it only under TLS: where Monal has used it, the app disables the account"
	KeepSASL2 = "on ejabberd 24.10 or later, give the ejabberd_c2s listener allow_unencrypted_sasl2: true; " +
		"without that, ejabberd 26 also refuses many SCRAM logins unless disable_sasl_mechanisms lists all three -PLUS mechanisms"
	// RefusedSASL2 is for Prosody's mod_sasl2, which has no downgrade protection (XEP-0474) either.
	RefusedSASL2 = "Prosody's sasl2 module offers SASL2 without channel binding behind the door: Monal refuses that, and disables the account"
	DirectTLS    = "a direct-TLS port of the server's own (often 5223) leads past the door: apps that prefer it cannot use invites"
)

// LostServerFeatures lists what the server stops doing behind the door.
func LostServerFeatures(x *config.XMPP) []string {
	costs := []string{"the server's own password reset links do not work, since the door answers every token"}
	switch {
	case x.Module: // which makes the accounts, and runs the hooks
		return costs
	case x.IsEjabberd():
		return append(costs, "mod_register's welcome message and its notices to admins are not sent")
	}
	return append(costs, "Prosody's tombstones are skipped, so a new member can take the name of a deleted account; "+
		"welcome messages and notices to admins are not sent")
}

func doorCosts(x *config.XMPP) (lines string) {
	sasl2 := RefusedSASL2
	if x.IsEjabberd() {
		sasl2 = LostSASL2 + "; " + KeepSASL2
	}
	for _, cost := range append([]string{LostChannelBinding, sasl2, DirectTLS}, LostServerFeatures(x)...) {
		lines += "- " + cost + "\n"
	}
	return lines
}
