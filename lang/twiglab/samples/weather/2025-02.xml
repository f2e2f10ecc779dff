<?xml version="1.0" encoding="UTF-8"?>
<!-- Made-up sample data: a month of weather. This logger writes Fahrenheit. -->
<log xmlns="urn:example:weather:1" month="2025-02">
  <station name="Harbour">
    <reading date="2025-02-01"><temperature unit="F">44.7</temperature></reading>
    <reading date="2025-02-08"><temperature unit="F">40.4</temperature><rain>0.8</rain></reading>
    <reading date="2025-02-15"><temperature unit="F">41.0</temperature><rain>0.6</rain></reading>
    <reading date="2025-02-22"><temperature unit="F">46.8</temperature><rain>4.7</rain></reading>
  </station>
  <station name="Moor">
    <reading date="2025-02-01"><temperature unit="F">34.4</temperature></reading>
    <reading date="2025-02-08"><fault>iced over</fault><rain>7.2</rain></reading>
    <reading date="2025-02-15"><fault>iced over</fault><rain>3.6</rain></reading>
    <reading date="2025-02-22"><temperature unit="F">33.3</temperature></reading>
  </station>
</log>
