package follow

import (
	"fmt"

	"github.com/redis/go-redis/v9"

	"github.com/portcullis-authz/portcullis/authz/internal/dial"
	"github.com/portcullis-authz/portcullis/authz/internal/settings"
	"github.com/portcullis-authz/portcullis/control/api/transport"
)

// openRedis returns nil if no Redis is set.
func openRedis(config settings.Redis) (redis.UniversalClient, error) {
	url, err := dial.Secret(config.URL, config.URLFile)
	var client redis.UniversalClient
	if err == nil && url != "" {
		client, err = transport.OpenRedis(url)
	}
	if err != nil {
		return nil, fmt.Errorf("redis.url: %w", err)
	}
	return client, nil
}
