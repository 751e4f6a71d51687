package settings

// Alerts says what raises an alert and where it goes.
type Alerts struct {
	Webhook     Webhook `key:"webhook"`
	DenialBurst int     `key:"denial_burst" default:"20" usage:"so many refusals of one caller in a minute raise an alert; 0 for none"`
}

// Webhook receives alerts. It is off without a URL.
type Webhook struct {
	URL    Secret `key:"url" usage:"the URL that alerts are posted to"`
	Secret Secret `key:"secret" usage:"the key that signs them"`
	CAFile string `key:"ca_file" usage:"authorities that verify the receiver, in place of the system's"`
}

// Anomalies governs the comparison of each user with their own past.
type Anomalies struct {
	Enabled bool `key:"enabled" default:"true" usage:"score each user's traffic against their baseline"`
}
