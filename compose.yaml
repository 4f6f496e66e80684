# DynamoDB Local comes under Amazon's own licence, which requires an AWS account. Lull does not depend on it.
services:
  dynamodb:
    image: amazon/dynamodb-local
    command: -jar DynamoDBLocal.jar -sharedDb -inMemory -disableTelemetry
    ports: ["127.0.0.1:8000:8000", "127.0.0.1:4566:4566"]

  # For sam local where containers cannot reach the host at all. It answers under the name dynamodb too.
  sqs:
    profiles: [sam]
    image: node:24-alpine
    command: npx --yes fauxqs@1.9.2
    network_mode: service:dynamodb
    healthcheck:
      test: nc -z 127.0.0.1 4566 && nc -z 127.0.0.1 8000
      interval: 2s
      retries: 60

networks:
  default:
    name: lull
