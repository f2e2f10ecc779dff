<?xml version="1.0" encoding="UTF-8"?>
<!-- Made-up sample data: a month of weather. This logger writes Fahrenheit. -->
<log xmlns="urn:example:weather:1" month="2025-05">
  <station name="Harbour">
    <reading date="2025-05-01"><temperature unit="F">55.6</temperature></reading>
    <reading date="2025-05-08"><temperature unit="F">55.0</temperature><rain>7.3</rain></reading>
    <reading date="2025-05-15"><temperature unit="F">56.7</temperature><rain>4.1</rain></reading>
    <reading date="2025-05-22"><temperature unit="F">59.7</temperature><rain>12.6</rain></reading>
  </station>
  <station name="Moor">
    <reading date="2025-05-01"><temperature unit="F">46.5</temperature><rain>1.4</rain></reading>
    <reading date="2025-05-08"><temperature unit="F">48.2</temperature></reading>
    <reading date="2025-05-15"><temperature unit="F">49.6</temperature><rain>1.9</rain></reading>
    <reading date="2025-05-22"><temperature unit="F">49.8</temperature></reading>
  </station>
  <station name="Orchard">
    <reading date="2025-05-01"><temperature unit="F">52.0</temperature></reading>
    <reading date="2025-05-08"><temperature unit="F">55.0</temperature><rain>10.0</rain></reading>
    <reading date="2025-05-15"><temperature unit="F">58.7</temperature></reading>
    <reading date="2025-05-22"><temperature unit="F">55.9</temperature><rain>13.1</rain></reading>
  </station>
</log>
