CONSTELLATION_ID: 'storeroom'
MAX_STEP: 6
DEVICE_INFO: 'config/galaxy/devices.yaml'
