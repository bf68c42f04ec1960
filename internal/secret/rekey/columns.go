package rekey

// columns lists every stored value that depends on the secret key. A purpose is
// the name given to Keyring.Key. Tests compare the list with the schema and with
// the purposes in the source.
func columns() []column {
	return []column{
		sealed("invites", "token_sealed", "tokens", "id"),
		hashed("invites", "token_hash", "tokens"),
		hashed("invites", "folded_hash", "tokens"),
		sealed("redemptions", "sealed_password", "unfinished passwords", "id"),
		hashed("invites", "email_hash", "tokens"),

		hashed("member_rights", "link_hash", "member pages"),
		sealed("member_rights", "link_sealed", "member pages", "member"),

		sealed("mails", "sealed", "mail", "id"),
		hashed("requests", "link_hash", "request links"),
		hashed("api_keys", "secret_hash", "api keys"),
		hashed("reset_links", "token_hash", "reset links"),
		hashedAsHex("webhook_deliveries", "endpoint", "webhook endpoints"),
		emptied("console_links", "console sessions"),
		emptied("console_sessions", "console sessions"),

		// A session is sealed under its id, which only the client has.
		emptied("matrix_sessions", "matrix sessions"),
		emptied("matrix_mails", "matrix sessions"),
		sealed("matrix_welcomes", "sealed", "matrix welcomes", "redemption_id"),

		hashed("xmpp_offsets", "session_hash", "xmpp state"),
		hashed("xmpp_reports", "component_hash", "xmpp state"),

		sealed("fasp_servers", "sealed", "fasp servers", "id"),
		sealed("discovery_keys", "sealed", "fasp actor", "id"),
		hashed("fasp_servers", "secret_hash", "fasp servers"),
		hashed("fasp_servers", "sign_in_hash", "fasp servers"),
	}
}
