"""MQTT 3.1.1 over TCP and WebSocket, on amqtt."""
