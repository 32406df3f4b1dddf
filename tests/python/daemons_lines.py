"""Programs that use lines which the daemon has. Each waits for input when it has printed a line."""

import sys
import threading


def say(what):
    print(what, flush=True)
    sys.stdin.readline()


def await_level(read, wanted):
    while bool(read()) != wanted:
        threading.Event().wait(0.005)


def rpi_gpio():
    from RPi import GPIO

    GPIO.setmode(GPIO.BCM)
    GPIO.setup([5, 17], GPIO.IN, pull_up_down=GPIO.PUD_UP)
    GPIO.setup(18, GPIO.OUT)
    GPIO.PWM(18, 200).start(40)
    pressed = threading.Event()
    GPIO.add_event_detect(17, GPIO.FALLING, callback=lambda _: pressed.set())
    assert GPIO.input(5) and GPIO.wait_for_edge(5, GPIO.FALLING, timeout=10) is None
    print("ready", flush=True)
    pressed.wait()
    say(GPIO.event_detected(17))
    GPIO.cleanup()


def gpiozero():
    import gpiozero

    gpiozero.OutputDevice(25).on()
    button, light = gpiozero.Button(17), gpiozero.PWMLED(18)
    light.value = 0.4
    assert not button.is_pressed
    print("ready", flush=True)
    say(button.wait_for_press())


def blinka():
    import board
    import digitalio

    key, light = digitalio.DigitalInOut(board.D17), digitalio.DigitalInOut(board.D18)
    key.switch_to_input(digitalio.Pull.UP)
    light.switch_to_output(False)
    assert key.value
    print("ready", flush=True)
    await_level(lambda: key.value, False)
    say(True)


globals()[sys.argv[1]]()
