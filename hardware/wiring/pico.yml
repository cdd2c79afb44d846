connectors:
  <<: *modules
  BOARD:
    type: Raspberry Pi Pico, Pico W or Pico 2
    show_pincount: false
    notes: |-
      Pins are in order of use;
      the numbers are the header's
    pins: [36, 8, 6, 7, 33, 9, 10, 23, 24, 25, 21, 22, 26, 27, 29, 18, 14, 16, 19, 20, 3, 4, 5,
      11]
    pinlabels: [3V3, GND 8, GP4, GP5, AGND, GP6, GP7, GND 23, GP18, GP19, GP16, GP17, GP20, GP21,
      GP22, GND 18, GP10, GP12, GP14, GP15, GND 3, GP2, GP3, GP8]

cables: *cables

connections:
  - - BOARD: [3V3, GND 8, GP4, GP5]
    - W1: [1-4]
    - INFRARED: [3V3, GND, SDA, SCL]
  - - BOARD: [3V3, AGND, GP6, GP7]
    - W2: [1-4]
    - ANALOG: [VDD, GND, SDA, SCL]
  - - BOARD: [3V3, GND 23, GP18, GP19, GP16, GP17, GP20, GP21, GP22]
    - W3: [1-9]
    - MAX31856: [VIN, GND, SCK, SDI, SDO, CS 1, CS 2, CS 3, CS 4]
  - - BOARD: [GND 18, GP10, GP12, GP14, GP15]
    - W4: [1-5]
    - DRIVER: [GND, HEATER 1, HEATER 2, HEATER 3, ENABLE]
  - - BOARD: [3V3, GND 3, GP2, GP3, GP8]
    - W5: [1-5]
    - SIGNALS: [3V3, GND, TRIGGER, SYNC, LED]
